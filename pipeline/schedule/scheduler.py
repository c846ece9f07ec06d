"""One scheduler picks each frame's size, for TRM and for dynamic scaling."""

import math
from typing import NamedTuple

from pipeline.codec.packet import Role
from pipeline.gl.targets import Size
from pipeline.schedule.ladder import Ladder, Rung
from pipeline.settings import Settings


class Plan(NamedTuple):
    role: Role
    size: Size
    """To draw and send."""
    low_size: Size
    """Of the low frame in this TRM pair. A full frame is compensated for it."""
    msaa: int
    sharpen: float = 0.0


def scaled(size: Size, scale: float) -> Size:
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


class Scheduler:
    """Starts on a full frame. TRM alternates, and dynamic scaling picks its scale or, alone, the pattern."""

    def __init__(self, size: Size) -> None:
        self._size = size
        self._ladder = Ladder(math.hypot(*size))
        self._rung = Rung(0, 1.0)
        self._count = 0
        self._lows_in_a_row = 0
        self._pair_scales = [1.0, 1.0]
        self._last_scale: float | None = None

    @property
    def low_per_full(self) -> int:
        return self._rung.low_per_full

    @property
    def low_scale(self) -> float:
        return self._rung.scale

    @property
    def mean_change(self) -> float:
        """The running mean of motion, in screen diagonals a frame."""
        return self._ladder.mean_change

    @property
    def mean_motion_px(self) -> float:
        """The same in pixels a frame, which is the unit of the thresholds."""
        return self._ladder.mean_motion_px

    def plan(self, settings: Settings, change: float | None, frame_ms: float | None) -> tuple[Plan, ...]:
        """The next frame's plan for each eye. `change` is 0 to 1; `frame_ms` is the last frame's time."""
        if frame_ms is not None and self._last_scale is not None:
            self._ladder.times.add(self._last_scale, frame_ms)
        self._rung = self._ladder.step(settings, change)
        eyes = range(2 if settings.stereo.enabled else 1)
        if settings.trm.enabled:
            plans = tuple(self._multiplexed(settings, eye) for eye in eyes)
            self._last_scale = self._pair_scales[0] if plans[0].role is Role.TRM_LOW else 1.0
        else:
            plans = (self._scaled_by_motion(settings),) * len(eyes)
            self._last_scale = self._rung.scale if self._lows_in_a_row else 1.0
        self._count += 1
        return plans

    def _scaled_by_motion(self, settings: Settings) -> Plan:
        msaa, dynamic = settings.shading.msaa, settings.dynamic
        is_low = self._count > 0 and self._lows_in_a_row < self._rung.low_per_full
        self._lows_in_a_row = self._lows_in_a_row + 1 if is_low else 0
        if not is_low:
            return Plan(Role.PLAIN, self._size, self._size, msaa)
        low = scaled(self._size, self._rung.scale)
        return Plan(Role.PLAIN, low, low, min(dynamic.msaa, msaa), dynamic.sharpen)

    def _multiplexed(self, settings: Settings, eye: int) -> Plan:
        trm, full, msaa = settings.trm, self._size, settings.shading.msaa
        # In opposite phase the second eye waits one plain frame, so that it too begins with a whole pair.
        count = self._count - eye * trm.opposite_phase
        if trm.mode == "all-low":
            low = scaled(full, trm.scale)
            return Plan(Role.PLAIN, low, low, msaa)
        if trm.skips_frames and count > 0 and count % 2:
            return Plan(Role.REPEAT, full, full, msaa)
        if trm.mode in ("half-rate", "reproject") or count < 0:
            return Plan(Role.PLAIN, full, full, msaa)
        if count % 2 == 0:
            self._pair_scales[eye] = self._rung.scale
        low = scaled(full, self._pair_scales[eye])
        return Plan(Role.TRM_LOW, low, low, msaa) if count % 2 else Plan(Role.TRM_FULL, full, low, msaa)
