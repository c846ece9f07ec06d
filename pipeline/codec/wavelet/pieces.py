"""Units to pieces of at most 1,200 bytes and back. A piece has a header of its own, and decodes by itself."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.codec.areas import MEANS_BYTES, PIECE_BYTES, SPARE_UNIT, UNITS, AreaGrid
from pipeline.codec.header import (
    DamagedPacketError,
    claimed_length,
    header_bytes,
    header_fields,
    header_of,
    opened,
    sealed,
)
from pipeline.codec.packet import Header
from pipeline.errors import SidelongError

_CHECKED = struct.Struct("<HH")  # The piece's length, and the low half of the CRC-32 of all that follows.
_PREFIX = struct.Struct("<HHI")  # Those, then its first unit, below its count of units.
_FIRST_BITS = 18
_MORE = 255  # A length goes on after this byte.


class Units(NamedTuple):
    """The units of a frame, in order."""

    data: bytes
    """End to end."""
    lengths: np.ndarray
    """In bytes. 0 for a unit that is empty or lost."""


def piece_header_bytes(header: Header) -> int:
    """With the one byte of its bitmap that no unit pays for."""
    return header_bytes(header) + 1


def least_packet(header: Header) -> tuple[int, int]:
    """The bytes of a packet that holds means alone, and the span of its pieces."""
    count, overhead = AreaGrid(header.size).unit_count, piece_header_bytes(header)
    total = count // UNITS * (SPARE_UNIT + 1) * (MEANS_BYTES + 1) + count // 8
    has_bitmap_byte = count > 6 * UNITS  # The first unit of means to be an eighth is in the seventh area.
    span = PIECE_BYTES - overhead - (MEANS_BYTES + 1 + has_bitmap_byte) + 1
    return header_bytes(header) + total + overhead * -(-total // span), span


def write_pieces(header: Header, units: Units, fates: tuple[bool, ...] = ()) -> bytes:
    """Piece k takes the units that begin in the k-th span, which is short enough for the longest to overhang.

    That needs no search, so shaders/wavelet/decide.frag knows the size to the byte. A piece whose fate is
    True is blanked, as if lost: it still takes its room on the link.
    """
    lengths, index = units.lengths, np.arange(len(units.lengths))
    laces = np.where(lengths > 0, lengths // _MORE + 1, 0)
    costs = lengths + laces + (index % 8 == 7)
    span = PIECE_BYTES - piece_header_bytes(header) - int(costs.max()) + 1
    cost_at, data_at, lace_at = (np.concatenate([[0], np.cumsum(each)]) for each in (costs, lengths, laces))
    firsts = np.append(np.searchsorted(cost_at[:-1], np.arange(0, cost_at[-1], span)), len(lengths))
    lacing = np.full(lace_at[-1], _MORE, np.uint8)
    lacing[lace_at[1:][lengths > 0] - 1] = lengths[lengths > 0] % _MORE
    bitmap = np.packbits(lengths > 0, bitorder="little").tobytes() + b"\0"
    table, fields = lacing.tobytes(), header_fields(header)

    edges = list(zip(firsts.tolist(), lace_at[firsts].tolist(), data_at[firsts].tolist(), strict=True))
    pieces = []
    for number, ((first, lace, start), (end, lace_end, stop)) in enumerate(pairwise(edges)):
        own_bitmap = bytearray(bitmap[first // 8 : end // 8 + 1])
        own_bitmap[0] &= -1 << first % 8
        own_bitmap[-1] &= (1 << end % 8) - 1
        body = b"".join((own_bitmap, table[lace:lace_end], units.data[start:stop]))
        if fates and fates[number % len(fates)]:
            end, body = first, bytes(len(body))
        rest = (first | (end - first) << _FIRST_BITS).to_bytes(4, "little") + fields + body
        pieces += [_CHECKED.pack(_CHECKED.size + len(rest), zlib.crc32(rest) & 0xFFFF), rest]
    return b"".join(pieces)


def read_pieces(header: Header, payload: bytes) -> Units:
    fields, unit_count = header_fields(header), AreaGrid(header.size).unit_count
    present, tables, data, done = bytearray(unit_count // 8 + 1), [], [], 0
    for piece in _pieces_of(payload):
        first, count = _units_of(piece)
        start = _PREFIX.size + len(fields)
        if not _is_whole(piece) or piece[_PREFIX.size : start] != fields:
            raise DamagedPacketError("a piece's checksum or header does not match")
        if count == 0:
            continue
        if first < done or first + count > unit_count:
            raise DamagedPacketError("a piece's units are out of order, or outside the picture")
        done = first + count
        table = start + done // 8 - first // 8 + 1
        bits = int.from_bytes(piece[start:table], "little")
        if bits & ~((1 << count) - 1 << first % 8) or table > len(piece):
            raise DamagedPacketError("a piece's bitmap does not fit its units")
        end, missing = table, bits.bit_count()
        while missing:
            end, missing = end + missing, piece.count(_MORE, end, end + missing)
        if end + sum(piece[table:end]) != len(piece):
            raise DamagedPacketError("a piece is not as long as its units")
        present[first // 8 : done // 8 + 1] = (bits | present[first // 8]).to_bytes(table - start, "little")
        tables.append(piece[table:end])
        data.append(piece[end:])
    lacing = np.frombuffer(b"".join(tables), np.uint8)
    lengths = np.zeros(unit_count, np.int64)
    is_sent = np.unpackbits(np.frombuffer(present, np.uint8), count=unit_count, bitorder="little").view(bool)
    lengths[is_sent] = np.diff(np.cumsum(lacing, dtype=np.int64)[lacing != _MORE], prepend=0)
    return Units(b"".join(data), lengths)


def split_packet(packet: bytes) -> list[bytes]:
    """A wavelet packet's pieces, each of which fits in a datagram."""
    header, payload = opened(packet)
    if not header.is_wavelet:
        raise SidelongError("only a packet of the preset `wavelet` has pieces; send this one whole")
    return list(_pieces_of(bytes(payload)))


def join_pieces(pieces: Iterable[bytes]) -> bytes:
    """A packet from the pieces of one frame that arrived, in any order, less damaged and repeated ones."""
    whole = sorted({bytes(piece) for piece in pieces if _is_whole(piece)}, key=_units_of)
    if not whole:
        raise SidelongError("no piece of the frame arrived whole; show the last frame again")
    header = header_of(whole[0])[0]
    if not header.is_wavelet:
        raise DamagedPacketError("the piece is not one of the wavelet codec")
    fields = header_fields(header)
    spans = [(first, first + count) for first, count in map(_units_of, whole) if count]
    overlap = any(end > first for (_, end), (first, _) in pairwise(spans))
    if overlap or not all(piece.startswith(fields, _PREFIX.size) for piece in whole):
        raise DamagedPacketError("the pieces are of several frames or eyes; give those of one at a time")
    packet = sealed(header, b"".join(whole))
    claimed_length(packet)
    return packet


def _pieces_of(payload: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(payload):
        length = int.from_bytes(payload[start : start + 2], "little")
        if not _PREFIX.size < length <= min(PIECE_BYTES, len(payload) - start):
            raise DamagedPacketError(f"a piece cannot be {length} bytes long")
        yield payload[start : start + length]
        start += length


def _is_whole(piece: bytes) -> bool:
    fits = _PREFIX.size < len(piece) <= PIECE_BYTES
    return fits and _CHECKED.unpack_from(piece) == (len(piece), zlib.crc32(piece[_CHECKED.size :]) & 0xFFFF)


def _units_of(piece: bytes) -> tuple[int, int]:
    count, first = divmod(_PREFIX.unpack_from(piece)[2], 1 << _FIRST_BITS)
    return first, count
