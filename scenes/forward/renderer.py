"""The passes of one eye's picture: shadows, depth, opaque, sky, transparent, resolve."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import moderngl
import numpy as np

from pipeline.gl.gpu import Gpu
from pipeline.gl.program import Program
from pipeline.gl.targets import R32F, RGBA8, RGBA16F, Format, Size, Target, Targets
from pipeline.source import Drawing, View
from scenes.camera import Camera
from scenes.forward.batches import MESH_VERTEX, Batch, Textures
from scenes.forward.canvas import SIZES_KEPT, Canvas, Canvases
from scenes.forward.foveation import Foveation, Rectangle
from scenes.forward.fragments import FragmentCount
from scenes.forward.objects import Draw, Objects
from scenes.forward.shading import Inputs, light_inputs, sky_inputs, sky_layers, view_inputs
from scenes.forward.shadows import Shadows
from scenes.world import Lighting

_R16F = Format("R16F", 1, "f2")
_DRAWINGS_KEPT = 4
"""A full and a low frame for each eye."""


@dataclass(frozen=True)
class _Job:
    """What all the passes of one drawing share."""

    view: View
    inputs: Inputs
    layout: Format
    count: FragmentCount


class ForwardRenderer:
    def __init__(self, gpu: Gpu, objects: Objects, lighting: Lighting) -> None:
        self._gpu, self._objects, self._lighting = gpu, objects, lighting
        self._textures = Textures(gpu)
        self._batches = [Batch(gpu, prop, self._textures) for prop in objects.props]
        self._sky_layers = sky_layers(lighting.sky, self._textures)
        self._shadows = Shadows(gpu.ctx, objects, lighting)
        self._canvases = Canvases(gpu.ctx)
        self._scratch = Targets(gpu.ctx, SIZES_KEPT)
        self._pictures = Targets(gpu.ctx, SIZES_KEPT // 2 + 1)
        self._display_size: Size | None = None
        self._drawn: deque[tuple[Target, object, Drawing]] = deque(maxlen=_DRAWINGS_KEPT)
        """The newest pictures, each with all that it was drawn from."""
        self._surface_programs: dict[object, dict[int, Program]] = {}
        """By a pass's defines, and then by prop."""

    def draw(self, view: View, camera: Camera, hdr_target: bool, may_reuse: bool = False) -> Drawing:
        layout = RGBA16F if hdr_target else RGBA8
        picture = self._pictures.get(f"eye {view.eye}", view.size, layout, R32F)
        # A head's pose is in the camera's matrix.
        causes = may_reuse and (
            replace(view, tracked=None),
            camera.clip_from_world.tobytes(),
            self._gpu.reloads,
        )
        for index, (target, earlier, drawing) in enumerate(self._drawn):
            if target is picture:
                if may_reuse and causes == earlier:
                    return drawing
                del self._drawn[index]
                break
        drawing = self._draw(view, camera, picture)
        self._drawn.append((picture, causes, drawing))
        return drawing

    def release(self) -> None:
        self._drawn.clear()
        while self._batches:
            self._batches.pop().release()
        for part in (self._textures, self._shadows, self._canvases, self._scratch, self._pictures):
            part.release()

    def _draw(self, view: View, camera: Camera, picture: Target) -> Drawing:
        if view.display.size != self._display_size:
            self._canvases.release()
            self._scratch.release()
            self._display_size = view.display.size
        layout = picture.formats[0]
        job = _Job(view, view_inputs(view, layout is RGBA16F), layout, FragmentCount(self._gpu))
        for batch in self._batches:
            batch.move_to(self._objects.time_s)
        with self._state(moderngl.DEPTH_TEST):
            self._shadows.update(self._batches)
        if foveation := Foveation.of(view.size, view.shading):
            self._draw_foveated(job, camera, picture, foveation)
        else:
            self._draw_region(job, camera, picture)
        return Drawing(picture.texture, job.count.total(), picture.textures[1], camera.clip_from_world)

    def _draw_foveated(self, job: _Job, camera: Camera, picture: Target, foveation: Foveation) -> None:
        inner = self._scratch.get("inner", foveation.inner_size, job.layout, R32F)
        outer = self._scratch.get("outer", foveation.outer_size, job.layout, R32F)
        origin, extent = np.divide([foveation.inner_origin_px, inner.size], picture.size)
        self._draw_region(job, camera.cropped(origin, extent), inner)
        self._draw_region(job, camera, outer, foveation.hole)
        self._gpu.run(
            "scenes/foveate.frag",
            picture,
            inner=inner.texture,
            inner_depth=inner.textures[1],
            outer=outer.texture,
            outer_depth=outer.textures[1],
            inner_origin_px=foveation.inner_origin_px,
            blend_px=foveation.blend_px,
        )

    def _draw_region(self, job: _Job, camera: Camera, target: Target, hole: Rectangle | None = None) -> None:
        canvas = self._canvases.get(target.size, job.view.shading.msaa, job.layout)
        opaque, transparent = self._objects.seen_by(camera)
        canvas.depth_only.use()
        canvas.depth_only.clear()  # The sky covers all that is left, so the colour needs no clearing.
        if hole:
            canvas.depth_only.clear(depth=0.0, viewport=hole)
        with self._state(moderngl.DEPTH_TEST):
            if job.view.shading.depth_prepass:
                clip_from_world = camera.clip_from_world
                for draw in opaque:
                    self._batches[draw.prop].render_depth(clip_from_world, draw)
            canvas.framebuffer.use()
            with job.count.counting(canvas.samples):
                self._shade(job, camera, opaque, Inputs({}, {}))
                self._draw_sky(job, camera)
        layers = self._draw_transparent(job, camera, transparent, canvas) if transparent else {}
        defines = {**job.view.tone.defines, "HDR_TARGET": job.layout is RGBA16F, "SAMPLES": canvas.samples}
        self._gpu.run(
            "scenes/resolve.frag",
            target,
            defines | {"LAYERED": bool(layers)},
            opaque_color=canvas.color,
            opaque_depth=canvas.depth,
            **layers,
        )

    def _draw_transparent(
        self, job: _Job, camera: Camera, draws: list[Draw], canvas: Canvas
    ) -> dict[str, moderngl.Texture]:
        """Uses a layer of its own, since blending cannot add luminances that are stored as logarithms."""
        layer = self._scratch.get("transparent", canvas.color.size, RGBA16F, _R16F)
        layer.framebuffer.use()
        layer.framebuffer.clear()
        inputs = Inputs({"TRANSPARENT": True, "SAMPLES": canvas.samples}, {"opaque_depth": canvas.depth})
        with self._state(moderngl.BLEND), job.count.counting(1):
            self._shade(job, camera, draws, inputs)
        return {"layer_color": layer.textures[0], "layer_luminance": layer.textures[1]}

    def _shade(self, job: _Job, camera: Camera, draws: list[Draw], of_pass: Inputs) -> None:
        lights = light_inputs(self._lighting, job.view, camera)
        unlit_defines = job.inputs.defines | of_pass.defines
        lit_defines = unlit_defines | lights.defines | self._shadows.defines
        shared = job.inputs.uniforms | of_pass.uniforms | lights.uniforms | self._shadows.uniforms
        shared["clip_from_world"] = camera.clip_from_world
        textures = {name: value for name, value in shared.items() if hasattr(value, "use")}
        prepared: set[Program] = set()
        programs = self._surface_programs.setdefault(tuple(lit_defines.items()), {})
        for draw in draws:
            batch = self._batches[draw.prop]
            if draw.prop not in programs:
                defines = (lit_defines if batch.material.lit else unlit_defines) | batch.defines
                programs[draw.prop] = self._gpu.program("scenes/surface.frag", defines, MESH_VERTEX)
            program = programs[draw.prop]
            # Values stay with a program, but texture units do not.
            program.set(
                **(textures if program in prepared else shared), **batch.uniforms, **batch.shading_uniforms
            )
            prepared.add(program)
            batch.render(program, draw)

    def _draw_sky(self, job: _Job, camera: Camera) -> None:
        sky = sky_inputs(self._lighting, job.view.time_s, camera, self._sky_layers)
        program = self._gpu.program("scenes/sky.frag", job.inputs.defines | sky.defines, "scenes/sky.vert")
        program.set(**job.inputs.uniforms, **sky.uniforms)
        self._gpu.ctx.disable(moderngl.CULL_FACE)
        program.vertex_array().render(moderngl.TRIANGLES, vertices=3)

    @contextmanager
    def _state(self, flags: int) -> Iterator[None]:
        """Turns depth testing or premultiplied blending on, then puts OpenGL's defaults back."""
        ctx = self._gpu.ctx
        ctx.enable(flags)
        # The projection flips y, and the winding with it.
        ctx.front_face, ctx.depth_func = "cw", "<="
        ctx.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
        try:
            yield
        finally:
            ctx.disable(flags | moderngl.CULL_FACE)
            ctx.front_face, ctx.depth_func = "ccw", "<"
            ctx.blend_func = moderngl.ONE, moderngl.ZERO
