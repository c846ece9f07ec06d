"""The wavelet transform's passes, which work in place on an atlas with the help of a second one."""

from functools import cached_property
from typing import Any

import moderngl
import numpy as np

from pipeline.codec.areas import DEFINES, LEVELS, STREAM_WIDTH, AreaGrid, Region
from pipeline.codec.wavelet.codes import code_tables
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import R16UI, R32UI, RGBA32UI, Size, Target, Targets


def tiles_of(target: Target) -> dict[str, moderngl.Texture]:
    """The uniforms of shaders/wavelet/samples.glsl."""
    return {"left": target.textures[0], "right": target.textures[1]}


class Atlas:
    """The passes, targets and tables for one picture. All that outlasts it is kept in `targets`."""

    def __init__(self, gpu: Gpu, targets: Targets, size: Size) -> None:
        self._gpu = gpu
        self.targets = targets
        self.layout = AreaGrid(size)

    def target(self, name: str, size: Size, textures: int = 1) -> Target:
        return self.targets.get(f"wavelet {name}", size, *[RGBA32UI] * textures)

    def run(
        self, shader: str, target: Target, region: Region | None = None, /, **uniforms: Any
    ) -> moderngl.Texture:
        if region:
            target.framebuffer.viewport = region
        return self._gpu.run(f"wavelet/{shader}.frag", target, DEFINES, **uniforms)

    def run_until_found(self, shader: str, target: Target, /, **uniforms: Any) -> None:
        """A pass of the search for a rate, which draws nothing once that has ended."""
        self._gpu.run(f"wavelet/{shader}.frag", target, DEFINES, "wavelet/searching.vert", **uniforms)

    @cached_property
    def tiles(self) -> Target:
        return self.target("atlas", self.layout.atlas, 2)

    @cached_property
    def block_places(self) -> moderngl.Texture:
        return self.targets.table("block places", self.layout.areas, self.layout.block_places, RGBA32UI)

    @cached_property
    def tile_places(self) -> moderngl.Texture:
        return self.targets.table("tile places", self.layout.areas, self.layout.tile_places, R32UI)

    @cached_property
    def codes(self) -> moderngl.Texture:
        return self.targets.table("codes", (), lambda: code_tables()[0], R16UI)

    @cached_property
    def symbols(self) -> moderngl.Texture:
        return self.targets.table("symbols", (), lambda: code_tables()[1], R16UI)

    @cached_property
    def zeros(self) -> moderngl.Texture:
        return self.targets.table("zeros", (), lambda: np.zeros((1, 1, 1)), R32UI)

    def long_list(self, name: str, length: int) -> tuple[Target, Region]:
        """A target for so many texels, and the rows that hold them. Spare rows let it last."""
        rows = max(-(-length // STREAM_WIDTH), 1)
        room = min(
            max(1 << (rows - 1).bit_length(), 32), max(self._gpu.ctx.info["GL_MAX_TEXTURE_SIZE"], rows)
        )
        return self.target(name, (STREAM_WIDTH, room)), (0, 0, STREAM_WIDTH, rows)

    def fill_bands(self, shader: str, **uniforms: Any) -> None:
        """Runs a shader over every tile in use: nothing lies to the right of chroma."""
        width, height = self.layout.band(1)
        for region in ((0, 0, width, 2 * height), self.layout.region(1)):
            self.run(shader, self.tiles, region, tile_places=self.tile_places, **uniforms)

    def analyse(self, level: int, luma: Target | None = None) -> None:
        """The first level reads `luma`, which spares a copy into the atlas."""
        tiles, scratch, origin = self.tiles, self._scratch, self.layout.region(level)[:2]
        self._filter(
            "analyse", level, False, luma or tiles, scratch, source_origin=(0, 0) if luma else origin
        )
        self._filter("analyse", level, True, scratch, tiles, source_origin=origin)

    def synthesize(self, level: int) -> None:
        tiles, scratch = self.tiles, self._scratch
        self._filter("synthesize", level, True, tiles, scratch)
        self._filter("synthesize", level, False, scratch, tiles)

    def cosine(self, means: moderngl.Texture | None = None) -> None:
        """Transforms the lowest band of each area, or, given its `means`, transforms it back."""
        width, height = self.layout.band(LEVELS)
        tiles, scratch = self.tiles, self._scratch
        for source, target in ((tiles, scratch), (scratch, tiles)):
            self.run(
                "cosine",
                target,
                (0, 0, width, 3 * height),
                is_inverse=means is not None,
                puts_means=means is not None and source is tiles,
                means=means or self.zeros,
                **tiles_of(source),
            )

    @cached_property
    def _scratch(self) -> Target:
        return self.target("scratch", self.layout.atlas, 2)

    def _filter(
        self, shader: str, level: int, down: bool, source: Target, target: Target, **uniforms: Any
    ) -> None:
        target.framebuffer.viewport = region = self.layout.region(level)
        self._gpu.run(
            f"wavelet/{shader}.frag",
            target,
            {"DOWN": down},
            origin=region[:2],
            band_tiles=self.layout.band(level)[down],
            high_start=region[2 + down] // 2,
            **tiles_of(source),
            **uniforms,
        )
