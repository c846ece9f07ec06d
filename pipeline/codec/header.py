"""A packet's header as bytes, with the packet's length and checksum."""

import math
import struct
import zlib
from dataclasses import astuple, replace
from enum import IntEnum
from typing import Any

from pipeline.codec.areas import PIECE_BYTES, AreaGrid
from pipeline.codec.packet import BlockSteps, Complement, Header, Multiplexing, Restoration, Role, Warp
from pipeline.errors import SidelongError
from pipeline.limits import check_size
from pipeline.vision.display import Curve
from pipeline.vision.frustum import Frustum

_PREFIX = struct.Struct("<II")  # The packet's length, and the CRC-32 of all that follows.
_FIXED = struct.Struct("<BBB4H")
_GAMMA = struct.Struct("<3f")
_RESTORATION = struct.Struct("<6f??")
_FOV_INDEX = 3
_FRUSTUM = struct.Struct("<4f")  # It follows a restoration whose field of view is 0.
_BLOCK_STEPS = struct.Struct("<3B")
_MULTIPLEXING = struct.Struct("<2Hf?")
_COMPACT_LEVELS = struct.Struct("<?")
_LCD = struct.Struct("<4f")
_INSERTION = struct.Struct("<B")
_WARP = struct.Struct("<12fB")  # It follows an insertion of its kind.
_COMPLEMENT_KIND, _WARP_KIND = 1, 2

SHORTEST_HEADER = _PREFIX.size + _FIXED.size
_LONGEST_HEADER = SHORTEST_HEADER + sum(
    p.size for p in (_GAMMA, _RESTORATION, _FRUSTUM, _BLOCK_STEPS, _MULTIPLEXING, _LCD, _COMPACT_LEVELS)
)


class _Part(IntEnum):
    """A bit each. `IntFlag` would run Python code for every test of one."""

    GAMMA = 1
    RESTORATION = 2
    BLOCK_STEPS = 4
    MULTIPLEXING = 8
    LCD = 16
    WAVELET = 32
    COMPACT_LEVELS = 64
    INSERTION = 128


_LAST_ROLE, _KNOWN_PARTS = max(Role), sum(_Part)
_VERSION_OF_PART = {_Part.WAVELET: 2, _Part.COMPACT_LEVELS: 2, _Part.INSERTION: 2}
"""The version of the stream that brought each part, where that is not the first."""
FRUSTUM_VERSION = 2
NEWEST_VERSION = max(_VERSION_OF_PART.values())


class DamagedPacketError(SidelongError):
    """The message says what is wrong with the packet."""


def sealed(header: Header, payload: bytes = b"") -> bytes:
    """A whole packet."""
    fields = header_fields(header)
    checksum = zlib.crc32(payload, zlib.crc32(fields))
    return b"".join((_PREFIX.pack(_PREFIX.size + len(fields) + len(payload), checksum), fields, payload))


def opened(packet: bytes) -> tuple[Header, memoryview]:
    """A whole packet's header and payload, checked."""
    if claimed_length(packet) != len(packet):
        raise DamagedPacketError("the packet is not as long as its header says")
    if _PREFIX.unpack_from(packet)[1] != zlib.crc32(memoryview(packet)[_PREFIX.size :]):
        raise DamagedPacketError("the packet's checksum does not match")
    header, length = header_of(packet)
    return header, memoryview(packet)[length:]


def header_of(start: bytes) -> tuple[Header, int]:
    """The checked header that follows the first 8 bytes, and where it ends."""
    try:
        header, length = _parsed(start)
    except struct.error:
        raise DamagedPacketError("the packet ends inside its header") from None
    _check(header)
    return header, length


def version_of(packet: bytes) -> int:
    """The oldest version of the stream that can hold this packet."""
    parts = _FIXED.unpack_from(packet, _PREFIX.size)[1]
    restoration_at = SHORTEST_HEADER + (_GAMMA.size if parts & _Part.GAMMA else 0)
    if parts & _Part.RESTORATION and _RESTORATION.unpack_from(packet, restoration_at)[_FOV_INDEX] == 0:
        return FRUSTUM_VERSION
    return max((version for part, version in _VERSION_OF_PART.items() if parts & part), default=1)


def claimed_length(start: bytes) -> int:
    """A packet's length from its first `SHORTEST_HEADER` bytes, refused if no such packet can be."""
    if len(start) < SHORTEST_HEADER:
        raise DamagedPacketError("the packet ends inside its header")
    length = _PREFIX.unpack_from(start)[0]
    _, parts, _, width, height, full_width, full_height = _FIXED.unpack_from(start, _PREFIX.size)
    check_size((full_width, full_height), "the packet's frame")
    if width > full_width or height > full_height:
        raise DamagedPacketError(f"a picture of {width}×{height} is larger than its frame")
    longest = (
        PIECE_BYTES * AreaGrid((width, height)).unit_count if parts & _Part.WAVELET else 3 * width * height
    )
    if parts & _Part.INSERTION:
        longest = _INSERTION.size + _WARP.size + 2 * full_width * full_height
    if not SHORTEST_HEADER <= length <= _LONGEST_HEADER + longest:
        raise DamagedPacketError(f"a length of {length} bytes is impossible for {width}×{height} pixels")
    return int(length)


def role_of(packet: bytes) -> Role:
    return Role(packet[_PREFIX.size])


def header_bytes(header: Header) -> int:
    return _PREFIX.size + len(header_fields(header))


def as_received(header: Header) -> Header:
    """With its numbers rounded as the bytes round them, so that a packet shows the same, packed or not."""
    return _parsed(sealed(header))[0]


def as_raw(header: Header) -> Header:
    """The header for sending the same picture as raw pixels."""
    return replace(
        header, tile_size=0, restoration=None, block_steps=None, is_wavelet=False, compact_levels=False
    )


def header_fields(header: Header) -> bytes:
    """A header without the packet's length and checksum."""
    parts: dict[_Part, bytes] = {}
    if header.curve.gamma:
        parts[_Part.GAMMA] = _GAMMA.pack(*header.curve.gamma)
    if header.restoration:
        *fields, frustum = header.restoration
        parts[_Part.RESTORATION] = _RESTORATION.pack(*fields) + (_FRUSTUM.pack(*frustum) if frustum else b"")
    if header.block_steps:
        parts[_Part.BLOCK_STEPS] = _BLOCK_STEPS.pack(*astuple(header.block_steps))
    if trm := header.multiplexing:
        parts[_Part.MULTIPLEXING] = _MULTIPLEXING.pack(*trm.low_size, trm.motion_sensitivity, trm.residual)
        if trm.lcd:
            parts[_Part.LCD] = _LCD.pack(*trm.lcd)
    if header.is_wavelet:
        parts[_Part.WAVELET] = b""
    if header.compact_levels:
        parts[_Part.COMPACT_LEVELS] = _COMPACT_LEVELS.pack(header.bounded_blur)
    if isinstance(warp := header.insertion, Warp):
        numbers = _WARP.pack(*warp.far_from_uv, *warp.parallax, warp.cell_px)
        parts[_Part.INSERTION] = _INSERTION.pack(_WARP_KIND) + numbers
    elif header.insertion:
        parts[_Part.INSERTION] = _INSERTION.pack(_COMPLEMENT_KIND)
    fixed = _FIXED.pack(header.role, sum(parts), header.tile_size, *header.size, *header.full_size)
    return fixed + b"".join(parts.values())


def _parsed(packet: bytes) -> tuple[Header, int]:
    role, parts, tile_size, *sizes = _FIXED.unpack_from(packet, _PREFIX.size)
    if role > _LAST_ROLE or parts & ~_KNOWN_PARTS:
        raise DamagedPacketError("the packet has an unknown role or part")
    offset = SHORTEST_HEADER

    def take(part: _Part, layout: struct.Struct) -> Any:
        nonlocal offset
        if not parts & part:
            return ()
        values = layout.unpack_from(packet, offset)
        offset += layout.size
        if not all(map(math.isfinite, values)):
            raise DamagedPacketError("the packet's header holds a number that is not finite")
        return values

    gamma = take(_Part.GAMMA, _GAMMA)
    restoration = take(_Part.RESTORATION, _RESTORATION)
    if restoration and restoration[_FOV_INDEX] == 0:
        restoration += (Frustum(*take(_Part.RESTORATION, _FRUSTUM)),)
    steps = take(_Part.BLOCK_STEPS, _BLOCK_STEPS)
    trm = take(_Part.MULTIPLEXING, _MULTIPLEXING)
    lcd = take(_Part.LCD, _LCD)
    compact = take(_Part.COMPACT_LEVELS, _COMPACT_LEVELS)
    kind = take(_Part.INSERTION, _INSERTION)
    if kind not in ((), (_COMPLEMENT_KIND,), (_WARP_KIND,)):
        raise DamagedPacketError("the packet has an unknown kind of insertion")
    warp = take(_Part.INSERTION, _WARP) if kind == (_WARP_KIND,) else ()
    header = Header(
        Role(role),
        size=(sizes[0], sizes[1]),
        full_size=(sizes[2], sizes[3]),
        tile_size=tile_size,
        curve=Curve(gamma or None),
        restoration=Restoration(*restoration) if restoration else None,
        block_steps=BlockSteps(*steps) if steps else None,
        multiplexing=Multiplexing(trm[:2], trm[2], trm[3], lcd) if trm else None,
        is_wavelet=bool(parts & _Part.WAVELET),
        compact_levels=bool(compact),
        bounded_blur=any(compact),
        insertion=Warp(warp[:9], warp[9:12], warp[12]) if warp else Complement() if kind else None,
    )
    return header, offset


def _check(header: Header) -> None:
    restoration, steps, trm = header.restoration, header.block_steps, header.multiplexing
    is_trm = header.role in (Role.TRM_FULL, Role.TRM_LOW)
    low_fits = not trm or all(
        0 < low <= full for low, full in zip(trm.low_size, header.full_size, strict=True)
    )
    rules = {
        "size": header.size == (0, 0) if header.role is Role.REPEAT else min(header.size) > 0,
        "tile size": header.tile_size == 4
        if restoration or steps or header.compact_levels
        else header.tile_size in (0, *range(2, 17)),
        "wavelet part": not header.is_wavelet or (header.tile_size == 0 and header.role is not Role.REPEAT),
        "insertion": not header.insertion or (header.role is Role.REPEAT and header.tile_size == 0),
        "gamma": all(0.1 <= gamma <= 10 for gamma in header.curve.gamma or ()),
        "field of view": not restoration
        or (restoration.frustum.is_valid if restoration.frustum else 0 < restoration.fov_deg < 180),
        "block step": not steps or min(astuple(steps)) > 0,
        "TRM part": is_trm == (trm is not None) and low_fits,
        "TRM size": not trm
        or header.size == (trm.low_size if header.role is Role.TRM_LOW else header.full_size),
    }
    for name, holds in rules.items():
        if not holds:
            raise DamagedPacketError(f"the packet's {name} is not valid")
