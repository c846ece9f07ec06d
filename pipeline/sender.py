"""The sender: from one eye's drawing to its packet."""

from dataclasses import replace
from typing import Any

import moderngl
import numpy as np

from pipeline.codec.counters import EyeCounters
from pipeline.codec.header import as_received
from pipeline.codec.meter import PacketMeter
from pipeline.codec.pack import Packer
from pipeline.codec.packet import Complement, Header, Packet, Role
from pipeline.codec.planes import Tiler
from pipeline.decoder import PictureDecoder
from pipeline.gl.gpu import Gpu
from pipeline.gl.readback import Late
from pipeline.gl.targets import Targets
from pipeline.methods.declaration import Drawn, LinkSlot
from pipeline.methods.trm import TrmSettings, downsample, multiplexing_for
from pipeline.methods.wavelet import ceiling_for
from pipeline.reprojection import Reprojector, cell_within, warp_bytes
from pipeline.schedule.scheduler import Plan
from pipeline.settings import METHODS, Settings
from pipeline.source import Drawing
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze


class Sender:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self.coders = {name: method.coder(gpu) for name, method in METHODS.items() if method.coder}
        self._tiler = Tiler(gpu)
        self._meter = PacketMeter(gpu)
        self._targets = Targets(gpu.ctx)
        self._reprojector = Reprojector(gpu)
        decoder = PictureDecoder(gpu)
        self.packer = Packer(gpu, decoder.decode)
        parts: list[Any] = [*self.coders.values(), self._tiler, self._meter, self.packer, decoder]
        self._pools = [self._targets, self._reprojector.targets, *(part.targets for part in parts)]
        self.drawn: Drawn | None = None
        """The newest picture before coding."""

    def send(
        self,
        drawing: Drawing | None,
        plan: Plan,
        settings: Settings,
        display: Display,
        gaze: Gaze,
        link: LinkSlot = LinkSlot(),  # noqa: B008 (it is frozen)
        clip_from_world: np.ndarray | None = None,
    ) -> tuple[Packet, Late[EyeCounters]]:
        """`drawing` is None on a frame that is not drawn. Reprojection then needs `clip_from_world`."""
        trm, ceiling = settings.trm, _warp_ceiling(settings, display, link)
        if drawing is None:
            packet = self._undrawn(trm, display, clip_from_world, ceiling)
            packet = replace(packet, header=as_received(packet.header))
            return packet, self._meter.count(packet)
        picture = self._at_planned_size(drawing.color, plan, display)
        if trm.skips_frames and picture is drawing.color:
            # The picture is needed in the next frame too, and by then its source may have reused the texture.
            picture = self._gpu.run("lib/copy.frag", self._targets.get("held", plan.size), frame=picture)
        if trm.reprojects:
            self._reprojector.keep(drawing, display, cell_within(ceiling, display, trm.depth_cell_px))
        self.drawn = Drawn(picture, display, gaze, link)
        packet = self._coded(self.drawn, plan, settings)
        with self._gpu.timer.span("count"):
            counters = self._meter.count(packet)
        if (fragments := drawing.shaded_fragments) is None:
            return packet, counters
        return packet, Late(lambda: replace(counters.get(), shaded_fragments=fragments.get()))

    @property
    def target_bytes(self) -> int:
        return sum(pool.bytes for pool in self._pools)

    def release(self) -> None:
        """Frees the targets. The sender stays usable, and counters already given out stay readable."""
        self.drawn = None
        self._meter.ring.release()
        for pool in self._pools:
            pool.release()

    def _undrawn(
        self, trm: TrmSettings, display: Display, clip_from_world: np.ndarray | None, ceiling: int | None
    ) -> Packet:
        if trm.mode == "reproject":
            return self._reprojector.packet(clip_from_world, display, ceiling)
        header = Header(Role.REPEAT, (0, 0), display.size)
        if trm.mode == "ncsfi":
            header = replace(header, curve=display.curve, insertion=Complement())
        return Packet(header)

    def _at_planned_size(self, frame: moderngl.Texture, plan: Plan, display: Display) -> moderngl.Texture:
        if frame.size == plan.size:
            return frame
        with self._gpu.timer.span("downsample"):
            return downsample(self._gpu, self._targets, frame, plan.size, display.curve)

    def _coded(self, drawn: Drawn, plan: Plan, settings: Settings) -> Packet:
        header = Header(
            plan.role,
            plan.size,
            drawn.display.size,
            tile_size=0 if settings.sends_raw else settings.color.tile_size,
            curve=drawn.display.curve,
            multiplexing=multiplexing_for(settings.trm, plan.role, plan.low_size),
        )
        packet = Packet(header, drawn.picture)
        for name in settings.methods_on:
            if coder := self.coders.get(name):
                packet = coder.code(packet, drawn, getattr(settings, name))
        if header.tile_size and packet.pixels is not None:
            with self._gpu.timer.span("tile"):
                tiled = self._tiler.tile(packet.pixels, header.tile_size)
            packet = replace(packet, tiled=tiled)
        return replace(packet, header=as_received(packet.header))


def _warp_ceiling(settings: Settings, display: Display, link: LinkSlot) -> int | None:
    """The wavelet codec's ceiling holds for reprojection's packets too."""
    if not (settings.trm.reprojects and settings.wavelet.enabled):
        return None
    packets_per_s = link.packets_per_s or display.refresh_hz
    return ceiling_for(settings.wavelet, display.size, packets_per_s, warp_bytes(display))
