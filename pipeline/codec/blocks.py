"""Acuity-coded blocks: the tables of their format, their rows as bytes, and their decoding pass."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pipeline.codec.header import DamagedPacketError
from pipeline.codec.planes import Grid
from pipeline.codec.sections import ROW_LENGTH, RowReader, section_from_parts
from pipeline.codec.tiles import MODE_IN_BLOCK, TileTable
from pipeline.gl.targets import RGBA32UI

SLOT = (RGBA32UI,) * 4
_SLOT_BYTES = 64
_CHROMA_DELAY = 4
"""Chroma is zero more often than luma, so it comes this many diagonals later in the scan."""

# For each length, which bytes of a slot are its bit string.
_STRING_BYTES = (np.arange(_SLOT_BYTES) <= np.arange(_SLOT_BYTES)[:, None]) & (np.arange(_SLOT_BYTES) > 0)


@cache
def block_defines() -> dict[str, str]:
    """The tables that shaders/acuity/ needs."""
    order = sorted(
        (u + v + (_CHROMA_DELAY if channel else 0), channel, v, u)
        for channel, side in enumerate((8, 4, 4))
        for v in range(side)
        for u in range(side)
        if u or v
    )
    frequency, position = np.ogrid[:8, :8]
    cosines = np.where(frequency == 0, np.sqrt(1 / 8), 0.5) * np.cos(
        (2 * position + 1) * frequency * np.pi / 16
    )
    quarters = cosines.reshape(2, 4, 2, 4).transpose(0, 2, 3, 1).reshape(4, 16)
    basis = np.round(128 * cosines).astype(np.int8).view("<u4").ravel()
    return {
        "SCAN_TABLE": ", ".join(str(channel << 6 | v << 3 | u) for _, channel, v, u in order),
        "COSINE_TABLE": ", ".join(
            f"mat4({', '.join(f'{value:.8f}' for value in quarter)})" for quarter in quarters
        ),
        "BASIS_TABLE": ", ".join(f"0x{word:08x}u" for word in basis),
    }


def block_section_bytes(grid: Grid, string_bytes: int) -> int:
    columns, rows = grid.blocks
    return rows * (ROW_LENGTH.itemsize + columns) + string_bytes


def write_blocks(slots: Sequence[np.ndarray]) -> bytes:
    """`slots` are encode.frag's four outputs."""
    slot_bytes = np.concatenate(slots, axis=2).astype(">u4").view(np.uint8)
    lengths = np.ascontiguousarray(slot_bytes[..., 0])
    return section_from_parts([
        (lengths, np.full(len(lengths), lengths.shape[1])),
        (slot_bytes[_STRING_BYTES[lengths]], lengths.sum(axis=1, dtype=np.int64)),
    ])  # fmt: skip


def read_blocks(grid: Grid, table: TileTable, payload: memoryview) -> tuple[list[np.ndarray], memoryview]:
    """decode.frag's four inputs, and the rest of the payload."""
    columns, rows = grid.blocks
    section = RowReader(payload, rows)
    lengths = section.take(np.full(rows, columns)).reshape(rows, columns)
    if lengths.max() >= _SLOT_BYTES:
        raise DamagedPacketError("a block is too long")
    covered = (lengths > 0).repeat(2, axis=0).repeat(2, axis=1)[: grid.tiles[1], : grid.tiles[0]]
    if (covered != (table.mode == MODE_IN_BLOCK)).any():
        raise DamagedPacketError("the blocks do not match the tiles that they replace")
    slot_bytes = np.zeros((rows, columns, _SLOT_BYTES), np.uint8)
    slot_bytes[..., 0] = lengths
    slot_bytes[_STRING_BYTES[lengths]] = section.take(lengths.sum(axis=1, dtype=np.int64))
    return np.split(slot_bytes.view(">u4"), 4, axis=2), section.rest()
