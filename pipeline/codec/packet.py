"""What the sender gives the receiver for one eye's frame."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import moderngl

from pipeline.codec.coefficients import Analysed, Received
from pipeline.codec.planes import Tiled
from pipeline.gl.targets import Format, Size
from pipeline.vision.display import Curve
from pipeline.vision.frustum import Frustum

DEPTH_MAP = Format("R16F", 1, "f2")


class Role(IntEnum):
    """What the receiver does with a picture."""

    PLAIN = 0
    """Shows it, scaled up if it is small."""
    TRM_FULL = 1
    TRM_LOW = 2
    REPEAT = 3
    """There is no picture: the last one is shown again, or what the header's `insertion` makes of it."""


class Restoration(NamedTuple):
    """How the receiver treats quantized tiles."""

    gaze_x: float
    gaze_y: float
    margin_deg: float
    fov_deg: float
    blur_offset_px: float
    blur_growth: float
    subtract_dither: bool
    linear: bool
    frustum: Frustum | None = None
    """Of an asymmetric view, whose `fov_deg` is then 0."""


@dataclass(frozen=True)
class BlockSteps:
    """The quantizer steps that all acuity-coded blocks of a packet share."""

    luma_mean: int
    chroma_mean: int
    chroma_sixteenths: int


class Multiplexing(NamedTuple):
    """What the receiver needs for TRM."""

    low_size: Size
    motion_sensitivity: float
    residual: bool
    lcd: tuple[float, ...] = ()


@dataclass(frozen=True)
class Complement:
    """NCSFI's second frame: the light that makes TRM's last full frame average to its picture."""


class Warp(NamedTuple):
    """Where the last picture saw each pixel of this frame, as in shaders/reproject/warp.frag."""

    far_from_uv: tuple[float, ...]
    """3×3, for row vectors."""
    parallax: tuple[float, ...]
    cell_px: int
    """The side of a cell of the depth map, which is the payload. 0: there is none."""

    @staticmethod
    def map_size(full_size: Size, cell_px: int) -> Size:
        return (-(-full_size[0] // cell_px), -(-full_size[1] // cell_px)) if cell_px else (0, 0)


@dataclass(frozen=True)
class Header:
    role: Role
    size: Size
    """As sent; (0, 0) for `Role.REPEAT`."""
    full_size: Size
    tile_size: int = 0
    """0 for raw pixels."""
    curve: Curve = Curve()  # noqa: RUF009 (it is frozen)
    restoration: Restoration | None = None
    block_steps: BlockSteps | None = None
    multiplexing: Multiplexing | None = None
    is_wavelet: bool = False
    """The payload is pieces of the wavelet codec, and `tile_size` is 0."""
    compact_levels: bool = False
    """Quantized tiles are sent as in shaders/quantize/compact.glsl, in a section of their own."""
    bounded_blur: bool = False
    """With compact levels: restoration's blur moves no pixel by more than half a level."""
    insertion: Complement | Warp | None = None
    """How the receiver makes a frame that is not drawn. Only with `Role.REPEAT`."""

    @property
    def flickers(self) -> bool:
        """Whether it is one of a sharp and a blurred frame, which a slow screen must show averaged."""
        return self.role in (Role.TRM_FULL, Role.TRM_LOW) or isinstance(self.insertion, Complement)

    @property
    def raw_bytes(self) -> int:
        """Of a payload that is not coded: pixels, or a warp's depth map."""
        if isinstance(self.insertion, Warp):
            return 2 * math.prod(Warp.map_size(self.full_size, self.insertion.cell_px))
        return 3 * self.size[0] * self.size[1]


@dataclass(frozen=True)
class Packet:
    """A packet while it is on the GPU. `Packer` turns it into bytes and `Unpacker` back, without loss."""

    header: Header
    pixels: moderngl.Texture | None = None
    """RGBA8: a raw picture, or what `tiled` decodes to where the sender already has that."""
    tiled: Tiled | None = None
    blocks: tuple[moderngl.Texture, ...] = ()
    """The bit string of each acuity-coded block, as in shaders/acuity/block.glsl."""
    wavelet: Analysed | Received | None = None
    nearness: moderngl.Texture | None = None
    """A warp's `DEPTH_MAP`."""
