"""What `--gaze` names, opened, and seen through the simulated tracker."""

import logging
import re
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import SidelongError
from pipeline.settings import GazeSettings
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze
from sidelong.inputs.gaze.hints import NO_HINTS, GazeHints
from sidelong.inputs.gaze.screen import Gazes
from sidelong.inputs.gaze.tracker import SimulatedTracker
from sidelong.inputs.text.numbers import doubt_about

if TYPE_CHECKING:  # A fixed point, which is the default, loads no reader and no socket.
    from sidelong.inputs.gaze.osc import OscListener
    from sidelong.inputs.gaze.samples import Samples

_FORMS = "give X,Y from 0 to 1 (as in 0.5,0.5), X,Y,X2,Y2 for two eyes, a file, or osc"


class GazeTrack(ABC):
    """`tracker.settings` and `tracker.display` may be assigned while it is open."""

    def __init__(self, tracker: SimulatedTracker, summary: str) -> None:
        self.tracker = tracker
        self.summary = summary
        """One line for the user."""

    @abstractmethod
    def at(self, time_s: float) -> Gazes: ...

    def close(self) -> None:  # noqa: B027 (only live gaze holds anything)
        pass


class _Fixed(GazeTrack):
    def __init__(self, tracker: SimulatedTracker, gazes: Gazes) -> None:
        super().__init__(tracker, "Fixed at " + " and ".join(f"{gaze.x:g},{gaze.y:g}" for gaze in gazes))
        self._gazes = gazes

    def at(self, time_s: float) -> Gazes:
        return self.tracker.report(time_s, lambda _: self._gazes)


class _Replay(GazeTrack):
    def __init__(self, tracker: SimulatedTracker, samples: "Samples") -> None:
        super().__init__(tracker, samples.summary)
        self._samples = samples

    def at(self, time_s: float) -> Gazes:
        return self.tracker.report(time_s, self._samples.at)


class _Live(GazeTrack):
    def __init__(self, tracker: SimulatedTracker, listener: "OscListener") -> None:
        super().__init__(tracker, f"OSC on {listener.host}:{listener.port}")
        self._listener = listener

    def at(self, time_s: float) -> Gazes:
        return self.tracker.observe(time_s, self._listener.latest(self.tracker.display))

    def close(self) -> None:
        self._listener.close()


def open_gaze(
    spec: str,
    settings: GazeSettings,
    display: Display,
    screen: tuple[int, int] | None = None,
    seed: int = 0,
    hints: GazeHints = NO_HINTS,
) -> GazeTrack:
    """`spec` is as typed after `--gaze`. `screen` is in pixels, for files that lack the size.

    A recording's summary is logged, as a warning if something had to be assumed. The command line prints it.
    """
    tracker = SimulatedTracker(settings, display, seed)
    if spec.lower().partition(":")[0] == "osc":
        return _Live(tracker, _listener(spec))
    if re.fullmatch(r"[-+.,;\d\se]*", spec) and not Path(spec).is_file():
        return _Fixed(tracker, _fixed_gazes(spec))
    if not Path(spec).suffix and not Path(spec).exists():
        raise SidelongError(f"--gaze cannot be {spec!r}; {_FORMS}")
    from sidelong.inputs.gaze.files import read_gaze

    samples = read_gaze(Path(spec), display, screen, hints)
    level = logging.WARNING if samples.doubts else logging.INFO
    logging.getLogger(__name__).log(level, "%s: %s", Path(spec).name, samples.summary)
    return _Replay(tracker, samples)


def _fixed_gazes(spec: str) -> Gazes:
    if doubt := doubt_about(spec):
        raise SidelongError(f"--gaze {doubt}, or two numbers; {_FORMS}")
    try:
        numbers = [float(part) for part in spec.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 4) or not all(0 <= number <= 1 for number in numbers):
        raise SidelongError(f"--gaze cannot be {spec!r}; {_FORMS}")
    return tuple(Gaze(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True))


def _listener(spec: str) -> "OscListener":
    from sidelong.inputs.gaze.osc import DEFAULT_HOST, DEFAULT_PORT, OscListener

    parts = re.fullmatch(r"(?i)osc(?::(?:(.+):)?(\d{1,5}))?", spec)
    if not parts or int(parts[2] or 0) > 65535:
        raise SidelongError(f"--gaze cannot be {spec!r}; give osc, osc:PORT or osc:HOST:PORT")
    return OscListener((parts[1] or DEFAULT_HOST).strip("[]"), int(parts[2] or DEFAULT_PORT))
