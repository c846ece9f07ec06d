"""What the pipeline made of one moment. Its textures are valid until the next frame."""

from typing import NamedTuple

import moderngl

from pipeline.codec.counters import EyeCounters
from pipeline.codec.packet import Packet
from pipeline.gl.readback import Late
from pipeline.source import Drawing, View
from pipeline.vision.gaze import Gaze


class EyeFrame(NamedTuple):
    view: View
    gaze: Gaze
    """With the safety margin added."""
    drawing: Drawing | None
    """None on a repeated frame."""
    packet: Packet
    shown: moderngl.Texture
    counters: Late[EyeCounters]
    """Read it `LATENCY_FRAMES` frames later to avoid a wait."""


class Frame(NamedTuple):
    time_s: float
    eyes: tuple[EyeFrame, ...]
    shown: moderngl.Texture
    """RGBA8, encoded for the display, with the eyes side by side. Alpha means nothing."""
