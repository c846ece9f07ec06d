"""How much a frame changed, as a distance over the screen's diagonal: 0 is still, and 1 is a cut."""

import math
from collections import deque
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import moderngl
import numpy as np

from pipeline.gl.gpu import Gpu
from pipeline.gl.readback import LATENCY_FRAMES, Late, ReadbackRing
from pipeline.gl.targets import R32F, RGBA32F, Targets
from pipeline.vision.display import Display

_NEAREST_W = 1e-6

_SITES = (48, 48)
_SHIFTS = np.array([0.0005, 0.002, 0.008])
"""The known shifts that a picture's change is compared with. They span the scheduler's thresholds."""


class PreviewPace(NamedTuple):
    """How a preview differs from the display, so that its motion can be measured as the display's."""

    periods: float = 1.0
    """Frames of the display since the last frame that was drawn."""
    magnification: float = 1.0
    """Pixels of the display to one that is drawn."""


DISPLAY_PACE = PreviewPace()
_LEAST_PERIODS = 0.2
"""Over less time than this, motion is not known."""


class ObjectMotion:
    """The furthest that any object's point MVP·(1, 1, 1, 1) moved (Kim et al. 2015)."""

    def __init__(self) -> None:
        self._rows: dict[Hashable, int] | None = None
        self._points = np.zeros((0, 4))

    def change(
        self, matrices: Mapping[Hashable, np.ndarray], display: Display, periods: float = 1.0
    ) -> float | None:
        """For each of the `periods` since the last call; None on the first."""
        rows, before = self._rows, self._points
        self._rows = {key: row for row, key in enumerate(matrices)}
        self._points = np.array(list(matrices.values()), float).reshape(-1, 4, 4).sum(axis=1)
        if rows is None or periods < _LEAST_PERIODS:
            return None
        if rows.keys() != matrices.keys():
            return 1.0
        moved_px = _distance_px(before[[rows[key] for key in matrices]], self._points, display)
        return min(moved_px / periods / math.hypot(*display.size), 1.0)


def _distance_px(before: np.ndarray, now: np.ndarray, display: Display) -> float:
    """For points in clip space. Off the screen, division by w has no bound: those count only if alone."""
    clip = np.stack([before, now])
    clip = clip[:, np.isfinite(clip).all(axis=(0, 2))]
    xy, w = clip[..., :2], clip[..., 3:]
    on_screen = ((w > _NEAREST_W) & (np.abs(xy) <= w)).all(axis=(0, 2))
    if on_screen.any():
        places_px = xy[:, on_screen] / w[:, on_screen] * display.size / 2
        return float(np.linalg.norm(places_px[1] - places_px[0], axis=-1).max())
    # A room or a sky can fill the view while its point is out of it. Then take the typical angle turned.
    rays = np.concatenate([xy * display.tan_half_fov + w * display.tan_centre, w], axis=-1)
    lengths = np.linalg.norm(rays, axis=-1, keepdims=True)
    apart = (lengths > _NEAREST_W).all(axis=(0, 2))
    rays = rays[:, apart] / lengths[:, apart]
    turned_rad = np.linalg.norm(rays[1] - rays[0], axis=-1)
    return float(np.median(turned_rad)) * display.focal_px if apart.any() else 0.0


class PictureMotion:
    """For sources without matrices: the shift of the whole picture that would change it as much.

    Show it full-size frames only, since a low frame differs from a full one even when nothing moves.
    """

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._targets = Targets(gpu.ctx)
        self._ring = ReadbackRing(gpu)
        self._forget()

    def _forget(self) -> None:
        self._frame = 0
        self._periods = 0.0
        self._watched_at: float | None = None
        self._names: tuple[str, ...] = ("even", "odd")
        self._in_flight: deque[tuple[int, float, Late[np.ndarray]]] = deque()
        self._change: float | None = None

    def change(self, periods: float = 1.0) -> float | None:
        """Call it once a frame, before `watch`. It gives the newest result that needs no wait, if any."""
        self._frame, self._periods = self._frame + 1, self._periods + periods
        while self._in_flight and self._frame - self._in_flight[0][0] >= LATENCY_FRAMES:
            _, frames_apart, differences = self._in_flight.popleft()
            self._change = _equivalent_shift(differences.get().mean(axis=(0, 1), dtype=float)) / frames_apart
        return self._change

    def watch(self, frame: moderngl.Texture) -> None:
        earlier, target = (self._targets.get(name, _SITES, R32F, RGBA32F) for name in self._names)
        self._names = self._names[::-1]
        if self._watched_at is None:
            earlier.framebuffer.clear()
        shifts_px = tuple(_SHIFTS * math.hypot(*frame.size))
        with self._gpu.timer.span("measure motion"):
            self._gpu.run(
                "motion/picture_change.frag",
                target,
                frame=frame,
                earlier_luma=earlier.texture,
                shifts_px=shifts_px,
            )
            if self._watched_at is not None and self._periods > self._watched_at:
                differences = self._ring.request(target.textures[1])
                self._in_flight.append((self._frame, self._periods - self._watched_at, differences))
        self._watched_at = self._periods

    def release(self) -> None:
        self._ring.release()
        self._targets.release()
        self._forget()


def _equivalent_shift(mean_differences: np.ndarray) -> float:
    over_time, over_shifts = mean_differences[0], np.maximum.accumulate(mean_differences[1:])
    if over_time == 0:
        return 0.0
    if over_time >= over_shifts[-1]:
        return float(over_time * _SHIFTS[-1] / max(over_shifts[-1], over_time * _SHIFTS[-1]))
    return float(np.interp(over_time, [0.0, *over_shifts], [0.0, *_SHIFTS]))
