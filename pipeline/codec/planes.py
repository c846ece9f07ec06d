"""A picture laid out by tile, as shaders/lib/planes.glsl describes, and the way to and from it."""

from dataclasses import dataclass
from typing import Any

import moderngl

from pipeline.gl.glsl import Defines
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import RGBA32UI, Size, Target, Targets

PLANES = (RGBA32UI,) * 3
PLANES_AND_TILES = (RGBA32UI,) * 4
_TILE_ROWS = (RGBA32UI,) * 4
_JOIN, _ROWS = "codec/join.frag", {"ROWS": True}


@dataclass(frozen=True)
class Grid:
    """The tiles that cover a picture."""

    size: Size
    tile_size: int = 4

    @property
    def tiles(self) -> Size:
        return -(-self.size[0] // self.tile_size), -(-self.size[1] // self.tile_size)

    @property
    def blocks(self) -> Size:
        """Acuity coding's blocks of 2×2 tiles."""
        return (self.tiles[0] + 1) // 2, (self.tiles[1] + 1) // 2

    @property
    def tile_pixels(self) -> int:
        return self.tile_size**2

    @property
    def chunks(self) -> int:
        """Texels of 16 pixels to a tile."""
        return -(-self.tile_pixels // 16)

    @property
    def texels(self) -> Size:
        return self.tiles[0] * self.chunks, self.tiles[1]

    @property
    def defines(self) -> dict[str, int]:
        return {"TILE": self.tile_size}


@dataclass(frozen=True)
class Planes:
    grid: Grid
    textures: tuple[moderngl.Texture, ...]
    """Red, green and blue."""

    @classmethod
    def of(cls, target: Target, grid: Grid) -> "Planes":
        return cls(grid, target.textures[:3])

    def uniforms(self) -> dict[str, moderngl.Texture]:
        return dict(zip(("red", "green", "blue"), self.textures, strict=True))


@dataclass(frozen=True)
class Tiled:
    """A picture with the coding of each tile, as in shaders/lib/tiles.glsl."""

    planes: Planes
    tiles: moderngl.Texture

    @classmethod
    def of(cls, target: Target, grid: Grid) -> "Tiled":
        return cls(Planes.of(target, grid), target.textures[3])


class Tiler:
    def __init__(self, gpu: Gpu, targets: Targets | None = None) -> None:
        self._gpu = gpu
        self.targets = targets or Targets(gpu.ctx)

    def split(self, frame: moderngl.Texture, tile_size: int) -> Planes:
        grid = Grid(frame.size, tile_size)
        target = self.targets.get("planes", grid.texels, *PLANES)
        self._gpu.run("codec/split.frag", target, grid.defines, frame=frame)
        return Planes.of(target, grid)

    def tile(self, frame: moderngl.Texture, tile_size: int) -> Tiled:
        """Splits and measures, in one pass where a tile is one texel."""
        grid = Grid(frame.size, tile_size)
        if grid.chunks > 1:
            return self.measure(self.split(frame, tile_size))
        target = self.targets.get("tiled", grid.tiles, *PLANES_AND_TILES)
        self._gpu.run("codec/split.frag", target, {**grid.defines, "MEASURE": True}, frame=frame)
        return Tiled.of(target, grid)

    def join(self, planes: Planes) -> moderngl.Texture:
        grid = planes.grid
        with self._gpu.timer.span("decode tiles"):
            if self._joins_by_copying(grid):
                return self._copied(self._rows_from(_JOIN, grid, {}, planes.uniforms()), grid)
            return self._gpu.run(
                _JOIN, self.targets.get("joined", grid.size), grid.defines, **planes.uniforms()
            )

    def planes_from(
        self, step: str, fragment: str, grid: Grid, defines: Defines, /, **uniforms: Any
    ) -> Planes:
        """Runs a pass that ends in shaders/lib/picture_out.glsl. `step` names its target and its time."""
        target = self.targets.get(step, grid.tiles, *PLANES)
        with self._gpu.timer.span(step):
            self._gpu.run(fragment, target, defines, **uniforms)
        return Planes.of(target, grid)

    def picture_from(
        self, step: str, fragment: str, grid: Grid, defines: Defines, /, **uniforms: Any
    ) -> moderngl.Texture:
        """`planes_from` and then `join`, in one pass where that is quicker."""
        gpu = self._gpu
        if not self._joins_by_copying(grid):
            return self.join(self.planes_from(step, fragment, grid, defines, **uniforms))
        gpu.program(_JOIN, _ROWS)  # Its check on this driver is what vouches for the copying.
        with gpu.timer.span(step):
            rows = self._rows_from(fragment, grid, defines, uniforms)
        with gpu.timer.span("decode tiles"):
            return self._copied(rows, grid)

    def measure(self, planes: Planes, decisions: moderngl.Texture | None = None) -> Tiled:
        """Codes every tile as Base+Delta. `decisions` carries colour adjustment's choices to the counters."""
        target = self.targets.get("tiles", planes.grid.tiles, RGBA32UI)
        defines, uniforms = planes.grid.defines, planes.uniforms()
        if decisions is not None:
            defines["AFTER_DECISION"], uniforms["decisions"] = 1, decisions
        return Tiled(planes, self._gpu.run("codec/measure.frag", target, defines, **uniforms))

    def _rows_from(self, fragment: str, grid: Grid, defines: Defines, uniforms: dict[str, Any]) -> Target:
        rows = self.targets.get("rows of tiles", grid.tiles, *_TILE_ROWS)
        self._gpu.run(fragment, rows, {**defines, **_ROWS}, **uniforms)
        return rows

    def _copied(self, rows: Target, grid: Grid) -> moderngl.Texture:
        return self.targets.interleave(rows, self.targets.get("joined", grid.size))

    def _joins_by_copying(self, grid: Grid) -> bool:
        return self._gpu.prefers_memory_copies and grid.tile_size == 4 and grid.size[0] % 4 == 0
