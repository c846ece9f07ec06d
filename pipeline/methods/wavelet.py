"""Wavelet coding (ours): a foveated codec that meets a rate in every frame. See docs/methods/wavelet.md."""

import math
from dataclasses import replace

import numpy as np

from pipeline.codec.packet import Header, Packet
from pipeline.codec.planes import Tiler
from pipeline.codec.wavelet.atlas import Atlas
from pipeline.codec.wavelet.decode import picture_of, read_coefficients, transform_back
from pipeline.codec.wavelet.encode import NO_CEILING, SizeLimits, fit, survey, transform, with_losses
from pipeline.codec.wavelet.pieces import least_packet
from pipeline.errors import SidelongError
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Size, Targets
from pipeline.methods.declaration import (
    Coder,
    Drawn,
    Interval,
    Method,
    MethodSettings,
    Place,
    SearchSpace,
    setting,
)
from pipeline.methods.eccentricity import eccentricity_uniforms
from pipeline.methods.wavelet_views import WAVELET_VIEWS

USUAL_BITS_PER_PIXEL = 0.5
USUAL_QUALITY = 50.0
_OFFSET_AT_USUAL_QUALITY = 4.3
"""In octaves. Photographs take about `USUAL_BITS_PER_PIXEL` there, so a search starts from it."""
_OCTAVES_PER_DOUBLED_QUALITY = 2.0
_OCTAVES_PER_DOUBLED_RATE = 1.25
_FATES = 4093
"""Pieces before a frame's pattern of losses repeats."""
_MOST_BITS_PER_PIXEL = 24
_LEAST_SPARE = 2.0**-40


class WaveletSettings(MethodSettings):
    """Wavelet coding (ours): a foveated codec that meets a rate in every frame."""

    enabled: bool = setting(
        False,
        "Code the whole picture as wavelets, in place of colour adjustment, quantization and acuity coding.",
    )
    bits_per_pixel: float = setting(
        0.0,
        f"Ceiling on every packet, headers included. 0: {USUAL_BITS_PER_PIXEL}, "
        "unless a bitrate or a quality is set.",
        0,
        _MOST_BITS_PER_PIXEL,
        "bit",
    )
    megabits_per_second: float = setting(
        0.0,
        "The ceiling as a link's rate, shared by the eyes; `--bitrate` sets it. 0: none.",
        0,
        100000,
        "Mbit/s",
    )
    quality: float = setting(
        0.0,
        "Hold this quality and let the size vary, under any ceiling that is set. 50 is usual. 0: none.",
        0,
        100,
    )
    fovea_deg: float = setting(
        3.0, "This close to the gaze, steps stay as fine as at its centre.", 0, 90, "°"
    )
    chroma: float = setting(1.0, "Step for colour, relative to the usual one.", 0.125, 8)
    spare: float = setting(
        0.125,
        "Fineness of the thumbnail that stands in for a lost area: 1 is a full copy, and 0 its mean alone.",
        0,
        1,
    )
    loss_percent: float = setting(
        0.0, "Simulate a link that loses this share of the pieces, at random.", 0, 100, "%"
    )


def ceiling_for(settings: WaveletSettings, size: Size, packets_per_s: float, least_bytes: int) -> int | None:
    """In bytes, or None if only a quality is set. The lower ceiling holds, and one too low is refused."""
    pixels = math.prod(size)
    bytes_per_unit = {"bits_per_pixel": pixels / 8, "megabits_per_second": 1e6 / 8 / packets_per_s}
    ceilings = []
    for name, scale in bytes_per_unit.items():
        if value := getattr(settings, name):
            ceilings.append(math.floor(value * scale))
            if ceilings[-1] < least_bytes:
                raise SidelongError(_too_low(name, value, size, least_bytes, least_bytes / scale))
    if ceilings or settings.quality:
        return min(ceilings, default=None)
    return max(math.floor(USUAL_BITS_PER_PIXEL * pixels / 8), least_bytes)


def limits_for(settings: WaveletSettings, header: Header, packets_per_s: float) -> SizeLimits:
    ceiling = ceiling_for(settings, header.full_size, packets_per_s, least_packet(header)[0])
    ceiling_bytes = NO_CEILING if ceiling is None else min(ceiling, NO_CEILING - 1)
    if settings.quality:
        octaves = _OCTAVES_PER_DOUBLED_QUALITY * math.log2(settings.quality / USUAL_QUALITY)
        return SizeLimits(ceiling_bytes, finest_offset=_OFFSET_AT_USUAL_QUALITY - octaves)
    rate = 8 * ceiling_bytes / math.prod(header.size) / USUAL_BITS_PER_PIXEL
    octaves = _OCTAVES_PER_DOUBLED_RATE * math.log2(rate)
    return SizeLimits(ceiling_bytes, first_offset=_OFFSET_AT_USUAL_QUALITY - octaves)


def _too_low(name: str, value: float, size: Size, least_bytes: int, least: float) -> str:
    flag, unit = (" (--bitrate)", ", in Mbit/s,") if name == "megabits_per_second" else ("", "")
    width, height = size
    is_out_of_range = name == "bits_per_pixel" and 1.01 * least > _MOST_BITS_PER_PIXEL
    remedy = (
        "set it to 0, or use a larger frame" if is_out_of_range else f"give{unit} at least {1.01 * least:.3g}"
    )
    return (
        f"wavelet.{name}{flag} of {value:g} is too low: a {width}×{height} frame's headers and means take "
        f"{least_bytes} bytes; {remedy}"
    )


class WaveletCoder(Coder):
    def code(self, packet: Packet, drawn: Drawn, settings: WaveletSettings) -> Packet:
        header = replace(packet.header, tile_size=0, is_wavelet=True)
        limits = limits_for(settings, header, drawn.link.packets_per_s or drawn.display.refresh_hz)
        atlas, span = Atlas(self.gpu, self.targets, header.size), self.gpu.timer.span
        with span("transform"):
            darkness = transform(atlas, drawn.picture)
        with span("fit the rate"):
            gaze = replace(drawn.gaze, margin_deg=drawn.gaze.margin_deg + settings.fovea_deg)
            eye = eccentricity_uniforms(drawn.display, gaze, header.size)
            surveyed = survey(
                atlas,
                darkness=darkness,
                chroma_octaves=math.log2(settings.chroma),
                spare_octaves=-math.log2(max(settings.spare, _LEAST_SPARE)),
                **eye,
            )
            coded = fit(atlas, surveyed, header, limits)
        if settings.loss_percent:
            fates = 100 * np.random.default_rng(drawn.link.seed).random(_FATES) < settings.loss_percent
            with span("lose pieces"):
                coded = with_losses(atlas, coded, tuple(fates.tolist()))
        return Packet(header, wavelet=coded)


def decode(gpu: Gpu, targets: Targets, packet: Packet) -> Packet:
    if packet.wavelet is None:
        return packet
    atlas = Atlas(gpu, targets, packet.header.size)
    with gpu.timer.span("read coefficients"):
        read_coefficients(atlas, packet.wavelet)
    with gpu.timer.span("transform back"):
        transform_back(atlas, packet.wavelet)
    return Packet(packet.header, picture_of(atlas, Tiler(gpu, targets)))


WAVELET = Method(
    "Wavelet coding",
    "Wavelet",
    "A foveated codec at a set rate",
    WaveletSettings,
    Place.WHOLE_CODING,
    presets={},
    coder=WaveletCoder,
    decode=decode,
    views=WAVELET_VIEWS,
    # The fovea keeps a radius that covers a tracker's error, and `chroma` is left alone.
    search=SearchSpace({"fovea_deg": Interval(2, 8, step=1)}, step="quality", usual_quality=USUAL_QUALITY),
)
