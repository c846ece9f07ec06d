"""What the user says of a recording that the file itself leaves open."""

from dataclasses import asdict, dataclass
from typing import Literal, get_args, get_type_hints

from pipeline.errors import SidelongError

Origin = Literal["top-left", "bottom-left", "centre", "centre-down", "head", "world"]
PlaceUnit = Literal["norm", "px", "deg"]
TimeUnit = Literal["s", "ms", "us", "ns"]
Axes = Literal["unity", "openxr", "unreal", "sranipal"]


class ScreenSizeNeeded(SidelongError):
    """The file is in pixels of a screen whose size it does not state. Ask, and open it again."""


@dataclass(frozen=True)
class GazeHints:
    """Each field is the flag `--gaze-` and its name."""

    origin: Origin | None = None
    unit: PlaceUnit | None = None
    time: TimeUnit | None = None
    axes: Axes | None = None

    def __post_init__(self) -> None:
        for name, kind in get_type_hints(GazeHints).items():
            choices = get_args(get_args(kind)[0])
            if getattr(self, name) not in (None, *choices):
                raise SidelongError(
                    f"--gaze-{name} cannot be {getattr(self, name)!r:.40}; give one of {', '.join(choices)}"
                )

    def flags(self) -> dict[str, str]:
        """Those that are given."""
        return {f"--gaze-{name}": value for name, value in asdict(self).items() if value}


NO_HINTS = GazeHints()
