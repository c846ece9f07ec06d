"""Each tile's coding, on the CPU: the same texels as shaders/lib/tiles.glsl."""

from typing import NamedTuple

import numpy as np

MODE_BASE_DELTA = 0
DEEPEST_LEVELS = 8
"""Modes 1 to 8 are levels at that many bits per channel."""
MODE_IN_BLOCK = 15


class TileTable(NamedTuple):
    """A view of (rows, columns, 4) uint32 texels. Writing to a field writes to the texels."""

    texels: np.ndarray

    @classmethod
    def empty(cls, tiles: tuple[int, int]) -> "TileTable":
        return cls(np.zeros((tiles[1], tiles[0], 4), "<u4"))

    @property
    def base(self) -> np.ndarray:
        return self.texels.view(np.uint8)[..., 0:3]

    @property
    def mode(self) -> np.ndarray:
        return self.texels.view(np.uint8)[..., 3]

    @property
    def width(self) -> np.ndarray:
        return self.texels.view(np.uint8)[..., 4:7]

    @property
    def bits(self) -> np.ndarray:
        """As a tile, before any block replaces it."""
        return self.texels.view("<u2")[..., 6]

    @property
    def block_bytes(self) -> np.ndarray:
        return self.texels.view("<u2")[..., 7]
