"""Acuity coding (ours): resolution and precision that fall with eccentricity. See docs/methods/acuity.md."""

from dataclasses import astuple, replace

from pipeline.codec.blocks import SLOT, block_defines
from pipeline.codec.packet import BlockSteps, Packet
from pipeline.codec.planes import Tiled, Tiler
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import RGBA32UI, Targets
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

_STEP_PER_MEAN_CODE = 12
"""Block means stay exact to a code until the step is twice its default, since edges show early."""


class AcuitySettings(MethodSettings):
    """Acuity coding (ours): resolution and precision that fall with eccentricity."""

    enabled: bool = setting(
        False, "Send 8×8 blocks as the spatial frequencies that matter at their eccentricity."
    )
    fovea_deg: float = setting(7.0, "Blocks this close to the gaze are never acuity-coded.", 0, 90, "°")
    step: float = setting(9.0, "Quantizer step at the edge of the fovea.", 1, 64, "codes")
    doubling_deg: float = setting(
        6.0, "This far past the fovea the roll-off has doubled, and the step has grown by 41%.", 2, 180, "°"
    )
    rolloff: float = setting(0.3, "How much coarser fine detail is quantized than broad shapes.", 0, 4)
    masking: float = setting(0.1, "How much a busy block hides: the power of its contrast in the step.", 0, 1)
    chroma: float = setting(1.0, "Step for colour, relative to the step for lightness.", 0.25, 4)


def block_steps_for(settings: AcuitySettings) -> BlockSteps:
    luma_mean = max(round(settings.step / _STEP_PER_MEAN_CODE), 1)
    return BlockSteps(luma_mean, max(round(2 * luma_mean * settings.chroma), 1), round(16 * settings.chroma))


class AcuityCoder(Coder):
    def code(self, packet: Packet, drawn: Drawn, settings: AcuitySettings) -> Packet:
        """Codes the drawn picture's blocks where they cost less than the packet's tiles."""
        with self.gpu.timer.span("tile"):
            if tiled := packet.tiled:
                planes = self.tiler.split(drawn.picture, packet.header.tile_size)
            else:
                tiled = self.tiler.tile(drawn.picture, packet.header.tile_size)
                planes = tiled.planes
        grid, steps = planes.grid, block_steps_for(settings)
        slots = self.targets.get("slots", grid.blocks, *SLOT)
        with self.gpu.timer.span("code blocks"):
            self.gpu.run(
                "acuity/encode.frag",
                slots,
                block_defines(),
                tiles=tiled.tiles,
                block_steps=astuple(steps),
                fovea_deg=settings.fovea_deg,
                step_codes=settings.step,
                doubling_deg=settings.doubling_deg,
                rolloff=settings.rolloff,
                masking=settings.masking,
                **planes.uniforms(),
                **eccentricity_uniforms(drawn.display, drawn.gaze, grid.size),
            )
            target = self.targets.get("marked tiles", grid.tiles, RGBA32UI)
            tiles = self.gpu.run("acuity/mark.frag", target, tiles=tiled.tiles, slot_0=slots.texture)
        header = replace(packet.header, block_steps=steps)
        return Packet(header, tiled=Tiled(tiled.planes, tiles), blocks=slots.textures)


def decode(gpu: Gpu, targets: Targets, packet: Packet) -> Packet:
    """Puts every block's pixels in place of the tiles under it."""
    header, tiled = packet.header, packet.tiled
    if header.block_steps is None or tiled is None:
        return packet
    tiler = Tiler(gpu, targets)
    decoding = "decode blocks", "acuity/decode.frag", tiled.planes.grid, block_defines()
    slots = {f"slot_{index}": slot for index, slot in enumerate(packet.blocks)}
    uniforms = {"block_steps": astuple(header.block_steps), **slots, **tiled.planes.uniforms()}
    if header.restoration is None:
        return Packet(header, tiler.picture_from(*decoding, **uniforms))
    return Packet(header, tiled=Tiled(tiler.planes_from(*decoding, **uniforms), tiled.tiles))


ACUITY = Method(
    "Acuity coding",
    "Acuity",
    "Less detail away from the gaze",
    AcuitySettings,
    Place.CODING,
    presets={},
    coder=AcuityCoder,
    decode=decode,
    counter="acuity_bits",
    # Metrics trust the gaze completely, so the fovea keeps a radius that covers a real tracker's error.
    # FovVideoVDP sees no colour, so `chroma` is left alone.
    search=SearchSpace(
        {
            "fovea_deg": Interval(5, 10, step=1),
            "doubling_deg": Interval(3, 40, log=True),
            "rolloff": Interval(0, 1.2),
            "masking": Interval(0, 0.5),
        },
        step="step",
    ),
)
