"""Foveated quantization (Zhu, Love and Dos Anjos): fewer bits at the sender, and a blur at the receiver."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import moderngl
import numpy as np
from pydantic import field_validator

from pipeline.codec.packet import Packet, Restoration
from pipeline.codec.planes import PLANES_AND_TILES, Grid, Tiled, Tiler
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Targets
from pipeline.methods.declaration import Coder, Drawn, Method, MethodSettings, Place, SearchSpace, setting
from pipeline.methods.eccentricity import eccentricity_uniforms
from pipeline.methods.tile_views import tile_view
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze
from pipeline.vision.zones import ZONE_TABLES, ZoneTable, bits_for_density, deepened


class QuantizeSettings(MethodSettings):
    """Foveated quantization with dither and blur (Zhu, Love and Dos Anjos)."""

    enabled: bool = setting(False, "Send fewer bits per channel further from the gaze.")
    zones: Literal["mean", "q3", "max"] = setting(
        "mean", "The paper's zone table: its observers' mean, third quartile or most sensitive."
    )
    custom_zones: tuple[tuple[float, int], ...] = setting(
        (), "Your own table, used if given: [from degrees, bits] pairs, as in [[10, 6], [25, 3]]."
    )
    dither: bool = setting(True, "Use the 8×8 Bayer matrix. Off rounds to the nearest level.")
    linear: bool = setting(False, "Dither in linear light, which keeps dark areas from brightening.")
    blur: bool = setting(True, "Blur the periphery at the receiver, with two Kawase passes.")
    blur_offset_px: float = setting(0.2, "Distance of the Kawase taps.", 0, 1, "px")
    blur_growth: float = setting(
        0.0, "Added to the offset for every 30° past the fovea, up to 1 px.", 0, 1, "px"
    )
    subtract_dither: bool = setting(False, "Take the known dither pattern off again at the receiver.")
    exact_when_cheaper: bool = setting(
        False, "Send a tile as Base+Delta where that is cheaper. Always so with colour adjustment on."
    )
    low_frame_bits: int = setting(
        2, "More bits per channel on low frames, whose pixels are larger.", 0, 7, "bit"
    )
    compact: bool = setting(
        False, "Send levels as deltas from a dithered base. It loses nothing, and needs version 2 streams."
    )
    bounded_blur: bool = setting(
        False,
        "Let the blur move a pixel by half a level at most. It implies `subtract_dither` and `compact`.",
    )
    follow_density: bool = setting(False, "Add a bit for each halving of pixel density below the paper's.")

    @field_validator("custom_zones")
    @classmethod
    def _is_a_zone_table(cls, zones: tuple[tuple[float, int], ...]) -> tuple[tuple[float, int], ...]:
        if len(zones) > 16:
            raise ValueError(f"takes at most 16 zones, not {len(zones)}")
        if not all(0 <= start_deg <= 180 and 1 <= bits <= 8 for start_deg, bits in zones):
            raise ValueError("each zone is [degrees from 0 to 180, bits from 1 to 8]")
        if any(inner[0] >= outer[0] for inner, outer in pairwise(zones)):
            raise ValueError("list the zones in order of rising eccentricity")
        return zones

    @property
    def sends_compact(self) -> bool:
        return self.compact or self.bounded_blur

    @property
    def zone_table(self) -> ZoneTable:
        return self.custom_zones or ZONE_TABLES[self.zones]


class Quantizer(Coder):
    def code(self, packet: Packet, drawn: Drawn, settings: QuantizeSettings) -> Packet:
        restoration = restoration_for(settings, drawn.display, drawn.gaze)
        header = replace(
            packet.header,
            restoration=restoration,
            compact_levels=settings.sends_compact,
            bounded_blur=settings.bounded_blur,
        )
        with self.gpu.timer.span("quantize"):
            tiled = self.quantize(drawn.picture, packet.tiled, settings, drawn.display, drawn.gaze)
        return Packet(header, tiled=tiled)

    def quantize(
        self,
        frame: moderngl.Texture,
        adjusted: Tiled | None,
        settings: QuantizeSettings,
        display: Display,
        gaze: Gaze,
    ) -> Tiled:
        """A tile is quantized from the drawn picture or kept as `adjusted`, so two errors never add up."""
        grid = Grid(frame.size)
        extra_bits = settings.low_frame_bits if grid.size != display.size else 0
        if settings.follow_density:
            extra_bits += bits_for_density(display.pixels_per_degree)
        zones = deepened(settings.zone_table, extra_bits)
        defines = {
            "ZONES": len(zones),
            "DITHER": settings.dither,
            "LINEAR": settings.linear,
            "CHOICE": settings.exact_when_cheaper or adjusted is not None,
            "ADJUSTED": adjusted is not None,
            "COMPACT": settings.sends_compact,
            **display.curve.defines,
        }
        uniforms = eccentricity_uniforms(display, gaze, grid.size)
        if adjusted is not None:
            uniforms |= adjusted.planes.uniforms() | {"tiles": adjusted.tiles}
        target = self.targets.get("quantized", grid.tiles, *PLANES_AND_TILES)
        self.gpu.run(
            "quantize/quantize.frag", target, defines, frame=frame, zones=np.array(zones), **uniforms
        )
        return Tiled.of(target, grid)


def restoration_for(settings: QuantizeSettings, display: Display, gaze: Gaze) -> Restoration | None:
    """What to ask of the receiver, if anything."""
    subtract = (settings.subtract_dither or settings.bounded_blur) and settings.dither and not settings.linear
    if not (settings.blur or subtract):
        return None
    offset_px, growth = (settings.blur_offset_px, settings.blur_growth) if settings.blur else (0.0, 0.0)
    linear = settings.linear and settings.dither
    fov_deg, frustum = (0.0, display.frusta[0]) if display.frusta else (display.fov_deg, None)
    return Restoration(*gaze.point, gaze.margin_deg, fov_deg, offset_px, growth, subtract, linear, frustum)


def restore(gpu: Gpu, targets: Targets, packet: Packet) -> Packet:
    """Blurs the quantized tiles, as the header asks."""
    header, tiled = packet.header, packet.tiled
    if (asked := header.restoration) is None or tiled is None:
        return packet
    display = Display(size=header.full_size, fov_deg=asked.fov_deg)
    if asked.frustum:
        display = display.with_frusta(asked.frustum)
    gaze = Gaze(asked.gaze_x, asked.gaze_y, asked.margin_deg)
    defines = {
        "LINEAR": asked.linear,
        "SUBTRACT": asked.subtract_dither,
        "BOUNDED": header.bounded_blur and not asked.linear,
        **header.curve.defines,
    }
    picture = Tiler(gpu, targets).picture_from(
        "blur",
        "quantize/restore.frag",
        tiled.planes.grid,
        defines,
        tiles=tiled.tiles,
        blur_offset_px=asked.blur_offset_px,
        blur_growth=asked.blur_growth,
        **tiled.planes.uniforms(),
        **eccentricity_uniforms(display, gaze, header.size),
    )
    return Packet(header, picture)


QUANTIZE = Method(
    "Foveated quantization",
    "Quantization",
    "Fewer bits away from the gaze",
    QuantizeSettings,
    Place.CODING,
    presets={"quantize": {}},
    coder=Quantizer,
    decode=restore,
    counter="quantize_bits",
    views={
        "depth": tile_view(
            "Bit depth", "Pale for 8 bits per channel, dark for 1. Grey tiles are not quantized.", "DEPTH"
        )
    },
    search=SearchSpace({"zones": tuple(ZONE_TABLES)}, gentle={"zones": "max"}),
)
