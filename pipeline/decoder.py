"""From one packet to its picture, at the size that was sent."""

import moderngl

from pipeline.codec.packet import Packet
from pipeline.codec.planes import Tiler
from pipeline.gl.gpu import Gpu
from pipeline.settings import METHODS


class PictureDecoder:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._tiler = Tiler(gpu)
        self.targets = self._tiler.targets

    def decode(self, packet: Packet) -> moderngl.Texture:
        for method in reversed(METHODS.values()):
            if method.decode and packet.pixels is None:
                packet = method.decode(self._gpu, self.targets, packet)
        if packet.pixels is not None:
            return packet.pixels
        assert packet.tiled is not None
        return self._tiler.join(packet.tiled.planes)
