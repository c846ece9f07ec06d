"""Dynamic scaling's choice of how much to save: a ladder of patterns, climbed by motion or by frame time."""

from collections import deque
from statistics import fmean, median
from typing import NamedTuple

from pipeline.settings import Settings

THRESHOLDS_PX = {1: 1.184, 2: 1.55, 3: 1.744}
"""The motion a frame that hides this many low frames to each full one. `sidelong reproduce` derives them.

What a low frame lacks is a matter of pixels, and so is the smear that hides it, whatever the frame's size.
"""
THRESHOLD_SCALE = 2 / 3
"""The low frames' scale in that derivation. Larger pixels need as much more motion."""
SCALE_STEPS = (1.0, 0.75, 0.5)

MEAN_FRAMES = 16
PATIENCE_FRAMES = 30
"""A step down waits until it has been called for on this many frames in a row."""
CHANGE_TO_STAY = 0.6
"""Share of its threshold at which a rung is kept."""
BUDGET_TO_RETURN = 0.85
"""Share of the budget within which a dearer rung must be expected to fit."""
STILL = 1e-7
"""A change below this is rounding: a five-thousandth of a pixel on a headset."""

_TIMES_KEPT = 7
_TIMES_NEEDED = 3


class Rung(NamedTuple):
    low_per_full: int
    scale: float

    @property
    def threshold_px(self) -> float:
        return THRESHOLDS_PX[self.low_per_full] * THRESHOLD_SCALE / self.scale


def rungs_of(settings: Settings) -> list[Rung]:
    """The patterns on offer, from the best picture to the least work."""
    dynamic, trm = settings.dynamic, settings.trm
    if trm.enabled:
        steps = SCALE_STEPS if dynamic.enabled and trm.mode == "multiplex" else SCALE_STEPS[:1]
        shares = sorted({max(step, dynamic.least_trm_share) for step in steps}, reverse=True)
        return [Rung(1, trm.scale * share) for share in shares]
    if not dynamic.enabled:
        return [Rung(0, 1.0)]
    most = 3 if dynamic.allow_one_in_four else 2
    smaller = [Rung(most, dynamic.scale * step) for step in SCALE_STEPS[1:] if dynamic.budget_ms]
    return [Rung(0, 1.0), *(Rung(lows, dynamic.scale) for lows in range(1, most + 1)), *smaller]


class CostModel:
    """Models a frame's time as a fixed share plus its pixels. Medians keep one slow frame from counting."""

    def __init__(self) -> None:
        self._full_ms: deque[float] = deque(maxlen=_TIMES_KEPT)
        self._fixed_shares: deque[float] = deque(maxlen=_TIMES_KEPT)

    @property
    def is_ready(self) -> bool:
        return len(self._full_ms) >= _TIMES_NEEDED

    def add(self, scale: float, frame_ms: float) -> None:
        if scale == 1:
            self._full_ms.append(frame_ms)
        elif self.is_ready and (full_ms := median(self._full_ms)) > 0:
            self._fixed_shares.append((frame_ms / full_ms - scale**2) / (1 - scale**2))

    def expected_ms(self, rung: Rung) -> float:
        """The mean over the pattern."""
        fixed = median(self._fixed_shares) if len(self._fixed_shares) >= _TIMES_NEEDED else 0.0
        low_share = fixed + (1 - fixed) * rung.scale**2
        return median(self._full_ms) * (1 + rung.low_per_full * low_share) / (1 + rung.low_per_full)


class Ladder:
    """Climbs at once, and comes down only after a while and by a margin, so that it does not flap."""

    def __init__(self, diagonal_px: float) -> None:
        self._diagonal_px = diagonal_px
        self.mean_change = 0.0
        self.times = CostModel()
        self._changes: deque[float] = deque(maxlen=MEAN_FRAMES)
        self._level = 0
        self._waited = 0

    @property
    def mean_motion_px(self) -> float:
        return self.mean_change * self._diagonal_px

    def step(self, settings: Settings, change: float | None) -> Rung:
        """The rung for the next frame. `change` is None while it is not known."""
        if change is not None:
            self._changes.append(change)
            self.mean_change = fmean(self._changes)
        rungs = rungs_of(settings)
        if self.mean_change < STILL:
            needed = kept = self._level = 0
        elif budget_ms := settings.dynamic.budget_ms:
            needed, kept = (self._first_within(rungs, budget_ms * share) for share in (1, BUDGET_TO_RETURN))
        else:
            motion_px = self.mean_motion_px / settings.dynamic.threshold_factor
            needed, kept = (_last_hidden(rungs, motion_px / share) for share in (1, CHANGE_TO_STAY))
        self._waited = self._waited + 1 if kept < self._level else 0
        if self._waited >= PATIENCE_FRAMES:
            self._level, self._waited = kept, 0
        self._level = min(max(self._level, needed), len(rungs) - 1)
        return rungs[self._level]

    def _first_within(self, rungs: list[Rung], budget_ms: float) -> int:
        if not self.times.is_ready:
            return 0
        fitting = (level for level, rung in enumerate(rungs) if self.times.expected_ms(rung) <= budget_ms)
        return next(fitting, len(rungs) - 1)


def _last_hidden(rungs: list[Rung], motion_px: float) -> int:
    return sum(motion_px >= rung.threshold_px for rung in rungs[1:])
