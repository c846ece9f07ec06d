"""What a method says of itself. Flags, sliders, presets, counters, views and the tuner all read this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import moderngl
from pydantic import BaseModel, ConfigDict, Field

from pipeline.codec.packet import Packet
from pipeline.codec.planes import Tiler
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Target, Targets
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze


def setting(
    default: Any, text: str, low: float | None = None, high: float | None = None, unit: str = ""
) -> Any:
    return Field(default, description=text, ge=low, le=high, json_schema_extra={"unit": unit})


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class MethodSettings(Section):
    enabled: bool


class Place(IntEnum):
    """Where in the frame a method acts. Lists of methods are in this order."""

    CODING = 0
    """Between the drawn picture and its packet."""
    SCHEDULING = 1
    """In choosing each frame's size."""
    DRAWING = 2
    WHOLE_CODING = 3
    """Between the drawn picture and its packet, in place of all that are `CODING`."""


class LinkSlot(NamedTuple):
    """One packet's turn on the link."""

    packets_per_s: float = 0.0
    """Of all eyes together. 0: one for each refresh of the display."""
    seed: tuple[int, ...] = (0,)
    """For simulated faults. It differs from packet to packet, and is the same on every run."""


class Drawn(NamedTuple):
    """One eye's picture before any coding, at the size that is sent."""

    picture: moderngl.Texture
    display: Display
    gaze: Gaze
    link: LinkSlot = LinkSlot()


class Coder(ABC):
    """A method's part in one eye's sender. Coders run in the order of `Settings`."""

    def __init__(self, gpu: Gpu) -> None:
        self.gpu = gpu
        self.tiler = Tiler(gpu)
        self.targets = self.tiler.targets

    @abstractmethod
    def code(self, packet: Packet, drawn: Drawn, settings: Any) -> Packet:
        """Improves on the packet that the coders before it made, which at first is the bare picture.

        Start from `drawn`, and keep the cheaper of the two for each tile, so that errors never add up.
        A packet that is returned with pixels alone is sent as Base+Delta.
        """


class Inside(NamedTuple):
    """One eye of the newest frame, as an inner view sees it."""

    gpu: Gpu
    targets: Targets
    settings: Any
    """The method's own section."""
    part: Any
    """The method's own running part, such as its `Coder`."""
    packet: Packet
    drawn: Drawn | None
    """On a repeated frame, the last that was drawn."""
    drawing: moderngl.Texture | None
    """As the source gave it. None on a repeated frame."""


class InnerView(NamedTuple):
    title: str
    legend: str
    draw: Callable[[Inside, Target], bool]
    """Returns False if this frame has nothing to show."""


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    step: float | None = None
    log: bool = False


@dataclass(frozen=True)
class SearchSpace:
    """What `tune` may move. Names are those of the method's own settings."""

    ranges: Mapping[str, Interval | tuple[str, ...]] = field(default_factory=dict)
    gentle: Mapping[str, Any] = field(default_factory=dict)
    """Where the method has its best chance to pay. One that gives this is tried both on and off."""
    step: str = ""
    """A setting that trades quality for bits as it grows. It is solved for, to meet the goal exactly."""
    usual_quality: float = 0.0
    """Given if `step` is a quality, which grows the other way. The search starts here if that is not set."""


@dataclass(frozen=True)
class Method:
    title: str
    short_title: str
    summary: str
    settings: type[MethodSettings]
    place: Place
    presets: Mapping[str, Mapping[str, Any]]
    """By name, the settings that differ from the defaults once the method is on."""
    coder: type[Coder] | None = None
    decode: Callable[[Gpu, Targets, Packet], Packet] | None = None
    """Its part in the receiver, run in reverse order. It passes on a packet that is not its own."""
    counter: str = "bits"
    """The field of `EyeCounters` with the bits that are left after it."""
    views: Mapping[str, InnerView] = field(default_factory=dict)
    search: SearchSpace = SearchSpace()
