"""Props as the GPU holds them: one instanced batch each, and their mipmapped textures."""

from functools import cached_property
from typing import Any

import moderngl
import numpy as np
from PIL import Image

from pipeline.errors import SidelongError
from pipeline.gl.gpu import Gpu
from pipeline.gl.program import Program
from scenes.forward.mipmaps import mipmapped
from scenes.forward.objects import Draw
from scenes.forward.rigs import RigTables
from scenes.world import Prop

MESH_VERTEX = "scenes/mesh.vert"


class Textures:
    """Uploads each array once, however many materials share it."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._by_array: dict[tuple[int, tuple[bool, bool]], moderngl.Texture] = {}

    def get(self, pixels: np.ndarray, repeats: tuple[bool, bool] = (True, True)) -> moderngl.Texture:
        key = (id(pixels), repeats)
        if key not in self._by_array:
            self._by_array[key] = texture = self._upload(pixels)
            texture.repeat_x, texture.repeat_y = repeats
        return self._by_array[key]

    def release(self) -> None:
        while self._by_array:
            self._by_array.popitem()[1].release()

    def _upload(self, pixels: np.ndarray) -> moderngl.Texture:
        if pixels.dtype != np.uint8 or pixels.shape[2:] not in ((3,), (4,)) or not pixels.size:
            raise SidelongError(
                f"a texture is {pixels.shape} {pixels.dtype}; give (height, width, 3 or 4) uint8"
            )
        image = Image.fromarray(pixels).convert("RGBA")
        image.thumbnail((self._gpu.ctx.info["GL_MAX_TEXTURE_SIZE"],) * 2)
        return mipmapped(self._gpu, image.size, image.tobytes())


class Batch:
    """One prop's buffers, and what its material asks of the shaders."""

    def __init__(self, gpu: Gpu, prop: Prop, textures: Textures) -> None:
        self._gpu = gpu
        self.material = material = prop.material
        self.defines: dict[str, Any] = {
            "LIT": material.lit,
            "GLOSSY": material.lit and material.gloss > 0,
            "TEXTURED": material.texture is not None,
            "EMISSION_TEXTURED": material.emission_texture is not None,
            "CUTOUT": material.blend == "cutout",
        }
        self.uniforms: dict[str, Any] = {
            "base_color": (*material.color, material.opacity),
            "cutoff": material.cutoff,
        }
        if material.texture is not None:
            self.uniforms["base_texture"] = textures.get(material.texture, material.repeats)
        self.shading_uniforms: dict[str, Any] = {
            "emission": material.emission,
            "gloss": material.gloss,
            "roughness": max(material.roughness, 0.1),
            "hides": float(material.blend != "add"),
        }
        if material.emission_texture is not None:
            self.shading_uniforms["emission_texture"] = textures.get(
                material.emission_texture, material.repeats
            )
        self._rig = RigTables(gpu.ctx, prop.rig) if prop.rig else None
        self._rig_defines = self._rig.defines if self._rig else {}
        self._rig_uniforms = self._rig.uniforms if self._rig else {}
        self.defines |= self._rig_defines
        mesh = prop.mesh
        columns = [mesh.positions, mesh.normals, mesh.uvs, mesh.colors, mesh.ambient]
        self._vertices = gpu.ctx.buffer(np.ascontiguousarray(np.hstack(columns, dtype=np.float32)))
        self._indices = gpu.ctx.buffer(np.ascontiguousarray(mesh.triangles, np.uint32))
        self._instances = gpu.ctx.buffer(reserve=4, dynamic=True)
        self._written = b""
        self._programs: set[Program] = set()

    def move_to(self, time_s: float) -> None:
        if self._rig:
            self._rig.move_to(time_s)
            self.uniforms |= self._rig_uniforms

    def render(self, program: Program, draw: Draw, cull: bool = True) -> None:
        self._programs.add(program)
        vertex_array = program.vertex_array(
            (self._vertices, "3f 3f 2f 4f 3f", "in_position", "in_normal", "in_uv", "in_color", "in_ambient"),
            (self._instances, "4f 4f 4f 4f 3f/i", "in_x", "in_y", "in_z", "in_origin", "in_tint"),
            *([self._rig.attribute] if self._rig else []),
            indices=self._indices,
        )
        if not (rows := draw.instances.tobytes()):
            return
        if rows != self._written:
            self._instances.orphan(len(rows))  # Fresh storage, so that earlier draws need not finish.
            self._instances.write(rows)
            self._written = rows
        ctx = self._gpu.ctx
        (ctx.enable if cull and not self.material.two_sided else ctx.disable)(moderngl.CULL_FACE)
        vertex_array.render(moderngl.TRIANGLES, instances=len(draw.instances))

    def render_depth(self, clip_from_world: np.ndarray, draw: Draw, cull: bool = True) -> None:
        cutout = self.defines["CUTOUT"]
        program = self._depth_program
        program.set(clip_from_world=clip_from_world, **(self.uniforms if cutout else self._rig_uniforms))
        self.render(program, draw, cull)

    @cached_property
    def _depth_program(self) -> Program:
        cutout = self.defines["CUTOUT"]
        defines = {"CUTOUT": cutout, "TEXTURED": cutout and self.defines["TEXTURED"]} | self._rig_defines
        return self._gpu.program("scenes/depth.frag", defines, MESH_VERTEX)

    def release(self) -> None:
        while self._programs:
            self._programs.pop().forget(self._vertices)
        for buffer in (self._vertices, self._indices, self._instances):
            buffer.release()
        if self._rig:
            self._rig.release()
