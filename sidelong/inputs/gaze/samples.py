"""Recorded gaze in one form, whichever tracker made it, and what it says at any time."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline.errors import SidelongError
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze
from sidelong.inputs.gaze.hints import NO_HINTS, GazeHints, ScreenSizeNeeded
from sidelong.inputs.gaze.screen import Gazes, gaze_at, is_plausible
from sidelong.inputs.text.decoding import Limit

GAZE_FILE = Limit("a gaze file", megabytes=3000, lines=10_000_000)

HOLD_S = 0.05
"""A sample is trusted this long, about one saccade, or for `HOLD_STEPS` of a slower table's usual step."""
HOLD_STEPS = 2.5

_JITTER_S = 0.1
"""Trackers that merge two eyes' streams write rows slightly out of order."""
_SHORTEST_STEP_S = 9e-5
"""Just under a step at 10 kHz, which is five times the rate of the fastest trackers read here."""
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Viewing:
    """What a reader may need that a file does not say, and what it then has to tell the user."""

    path: Path
    display: Display
    screen: tuple[int, int] | None
    hints: GazeHints = NO_HINTS
    _doubts: list[str] = field(default_factory=list, compare=False)
    _heeded: set[str] = field(default_factory=set, compare=False)

    def hint(self, name: str) -> str:
        """Empty if the user gave none."""
        self._heeded.add(f"--gaze-{name}")
        return getattr(self.hints, name) or ""

    def doubt(self, text: str) -> None:
        self._doubts.append(text)

    def doubts(self) -> tuple[str, ...]:
        unheeded = [flag for flag in self.hints.flags() if flag not in self._heeded]
        return *self._doubts, *(f"{flag} does not apply to this format" for flag in unheeded)

    def screen_px(self, hint: str = "") -> tuple[int, int]:
        if self.screen is None:
            raise ScreenSizeNeeded(
                f"{self.path} gives gaze in pixels but not the screen's size; add --gaze-screen WxH{hint}"
            )
        if min(self.screen) < 1:
            raise SidelongError("--gaze-screen must be at least 1x1; give the screen's size in pixels")
        return self.screen


@dataclass(frozen=True, eq=False)
class Samples:
    kind: str
    """The format's name."""
    times_s: np.ndarray
    """(N,), never falling."""
    points: np.ndarray
    """(N, eyes, 2), 0 to 1 from the top left. NaN where gaze is lost."""
    has_gaps: bool = True
    """Whether a long wait between rows means that the tracker lost the eye."""
    doubts: tuple[str, ...] = ()
    """What had to be assumed, each with the flag that settles it."""

    @cached_property
    def step_s(self) -> float:
        return usual_step(self.times_s)

    def at(self, time_s: float) -> Gazes:
        """The latest sample, as a tracker would have had it. Nothing is interpolated."""
        index = int(np.searchsorted(self.times_s, time_s + _ROUNDING_S, side="right")) - 1
        if index < 0:
            index, hold_s = 0, HOLD_S
        elif index == len(self.times_s) - 1:
            hold_s = max(HOLD_S, self.step_s)
        else:
            hold_s = max(HOLD_S, HOLD_STEPS * self.step_s) if self.has_gaps else math.inf
        if abs(time_s - self.times_s[index]) > hold_s:
            return (Gaze.lost(),) * self.points.shape[1]
        return tuple(gaze_at(point) for point in self.points[index])

    @cached_property
    def summary(self) -> str:
        """One line: the format, length, rate, shares lost and off screen, and any doubts."""
        count, is_seen = len(self.times_s), is_plausible(self.points)
        is_off = is_seen & ((self.points < 0) | (self.points > 1)).any(axis=-1)
        rate = f" at {1 / self.step_s:.4g} Hz" if self.step_s else ""
        length = f"{count:,} sample{'s' * (count > 1)}, {np.ptp(self.times_s):.2f} s{rate}"
        if self.times_s[0] > HOLD_S:
            length += f" from {self.times_s[0]:.2f} s"
        facts = f"{self.kind}: {length}, {1 - is_seen.mean():.1%} lost, {is_off.mean():.1%} off screen"
        steps_s = np.diff(self.times_s)
        if self.has_gaps and (gaps_s := steps_s[steps_s > max(HOLD_S, HOLD_STEPS * self.step_s)].sum()):
            facts += f", {gaps_s:.2f} s in gaps"
        return "; ".join([facts, *self.doubts])


def usual_step(times: np.ndarray) -> float:
    steps = np.diff(times)
    steps = steps[steps > 0]
    return float(np.median(steps, overwrite_input=True)) if len(steps) else 0.0


def checked_samples(
    kind: str,
    viewing: Viewing,
    lines: np.ndarray,
    times_s: np.ndarray,
    points: np.ndarray,
    has_gaps: bool = True,
) -> Samples:
    """Puts the rows in order, and refuses a file that would replay as something that it is not."""
    path, steps_s = viewing.path, np.diff(times_s)
    if (steps_s < -_JITTER_S).any():
        raise SidelongError(
            f"{path}, line {lines[(steps_s < -_JITTER_S).argmax() + 1]}: time runs backwards; "
            "keep one recording in the file, sorted by time"
        )
    if np.count_nonzero(steps_s) < len(steps_s) // 10:
        raise SidelongError(
            f"{path}: most rows have the same time, as after a spreadsheet rounded it; export the file again"
        )
    if (steps_s < 0).any():
        order = np.argsort(times_s, kind="stable")
        times_s, points = times_s[order], points[order]
    points = points.reshape(len(times_s), -1, 2)
    if not is_plausible(points).any():
        raise SidelongError(
            f"{path} has no valid gaze on or near the screen; check its units, or --gaze-screen"
        )
    samples = Samples(kind, times_s, points, has_gaps, viewing.doubts())
    if 0 < samples.step_s < _SHORTEST_STEP_S:
        raise SidelongError(
            f"{path}: rows are {samples.step_s * 1e6:.3g} µs apart, too fast for a tracker; "
            "check the unit of time, and save the file without thousands separators"
        )
    return samples
