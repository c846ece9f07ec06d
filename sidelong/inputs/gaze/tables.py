"""Tells tables of gaze apart by their headers, and reads those of Tobii, Gazepoint and Varjo."""

from collections.abc import Callable

import numpy as np

from pipeline.errors import SidelongError
from sidelong.inputs.gaze.columns import SECONDS_PER, elapsed, placeholders, points_of, time_column
from sidelong.inputs.gaze.headset import eye_pointers, read_headset
from sidelong.inputs.gaze.plain import plain_stem, read_plain
from sidelong.inputs.gaze.pupil import is_core_surface, neon_stem, read_pupil_core, read_pupil_neon
from sidelong.inputs.gaze.samples import Samples, Viewing, checked_samples, usual_step
from sidelong.inputs.gaze.screen import point_from_ray
from sidelong.inputs.gaze.smi import read_smi, smi_eyes
from sidelong.inputs.gaze.validity import Validity, truth
from sidelong.inputs.text.keys import key_of
from sidelong.inputs.text.table import Table, TableColumn, TableHeader

_VARJO_VIDEO_TIME = "relative_to_video_first_frame_timestamp"
_VARJO_VALID = 2


def reader_for(header: TableHeader) -> Callable[[Table, Viewing], Samples] | None:
    if header.has("norm_pos_x") or is_core_surface(header):
        return read_pupil_core
    if neon_stem(header):
        return read_pupil_neon
    if header.has("recording timestamp"):
        return _tobii
    if header.has("BPOGX") or header.has("FPOGX"):
        return _gazepoint
    has_varjo_time = header.has(_VARJO_VIDEO_TIME) or header.has("raw_timestamp")
    if header.has("gaze_projected_to_left_view_x") or (has_varjo_time and header.has("gaze_forward_x")):
        return _varjo
    if smi_eyes(header):
        return read_smi
    if plain_stem(header) is not None:
        return read_plain
    if eye_pointers(header) and time_column(header):
        return read_headset
    return None


def _tobii(table: Table, viewing: Viewing) -> Samples:
    """Pixels from the top left, empty when lost. Events and the mouse have rows of their own."""
    header = table.header
    time = header.need("Recording timestamp")
    choices = (["", "px", "dacspx", "adcspx"], ["mcsnorm"], ["mcspx"])
    units = next((units for units in choices if header.find("Gaze point X", units=units)), choices[0])
    x, y = (header.need(f"Gaze point {axis}", units=units) for axis in "XY")
    width, height = (header.find(f"Recording resolution {side}") for side in ("width", "height"))
    states_size = width and height and x.unit != "mcspx"
    if x.unit != "mcsnorm" and not states_size:
        viewing.screen_px()  # Asks before a long file is read, not after.
    sensor, event = header.find("Sensor"), header.find("Event")
    words: dict[TableColumn, Callable[[str], float]] = {}
    if sensor:
        words[sensor] = lambda cell: key_of(cell) != "eyetracker"
    elif event:
        words[event] = lambda cell: bool(key_of(cell))
    validity = Validity(header)
    rows = table.read(time, x, y, width, height, words=validity.words | words)

    points = points_of(rows, x, y)
    points[placeholders(points[:, None], 0.0)[:, 0] | validity.lost(rows, 1, viewing)[:, 0]] = np.nan
    if x.unit != "mcsnorm":
        stated = [np.fmax.reduce(rows[side]) for side in (width, height) if side and states_size]
        points /= stated if stated and all(side > 0 for side in stated) else viewing.screen_px()
    is_sample = np.ones(len(points), bool)
    for column in words:
        is_sample = (rows[column] == 0) | np.isfinite(points[:, 0])
    if not is_sample.any():
        raise SidelongError(f"{viewing.path} has no rows from the eye tracker; export its gaze data too")
    times = rows.filled(time)[is_sample]
    # Tobii's trackers run at 30 to 1200 Hz: a step is under 34 in milliseconds, over 830 in microseconds.
    seconds_per = SECONDS_PER.get(
        viewing.hint("time") or time.unit, 1e-6 if usual_step(times) > 200 else 1e-3
    )
    times_s = (times - times.min()) * seconds_per
    return checked_samples("Tobii Pro Lab", viewing, rows.lines[is_sample], times_s, points[is_sample])


def _gazepoint(table: Table, viewing: Viewing) -> Samples:
    """0 to 1 from the top left. An invalid row repeats the last point."""
    header = table.header
    stem = "BPOG" if header.has("BPOGX") else "FPOG"
    time, x, y, valid = (header.need(name) for name in ("TIME", f"{stem}X", f"{stem}Y", f"{stem}V"))
    blink, tick = header.find("BKID"), header.find("TIMETICK")
    tick = tick if tick and tick.unit.removeprefix("f").isdecimal() else None
    rows = table.read(time, x, y, blink, tick, words={valid: truth})
    points = points_of(rows, x, y)
    points[rows[valid] == 0] = np.nan
    if blink:
        points[rows[blink] > 0] = np.nan
    times_s = elapsed(rows, time)
    if tick and (np.diff(times_s) < 0).any():
        # TIME starts again with each stimulus. The ticks run on, at the frequency in their name.
        times_s = elapsed(rows, tick) / max(int(tick.unit.removeprefix("f")), 1)
    return checked_samples("Gazepoint", viewing, rows.lines, times_s, points)


def _varjo(table: Table, viewing: Viewing) -> Samples:
    """The left view, -1 to 1 from its centre, or else a direction. Both have y up."""
    header = table.header
    time, status = header.need(_VARJO_VIDEO_TIME, "raw_timestamp"), header.need("status")
    is_projected = header.has("gaze_projected_to_left_view_x")
    stem, axes = ("gaze_projected_to_left_view_", "xy") if is_projected else ("gaze_forward_", "xyz")
    columns = [header.need(stem + axis) for axis in axes]
    rows = table.read(time, status, *columns)
    values = points_of(rows, *columns)
    values[:, 1] *= -1
    points = 0.5 + 0.5 * values if is_projected else point_from_ray(values, viewing.display)
    points[rows[status] != _VARJO_VALID] = np.nan
    times_ns = rows.filled(time) if header.has(_VARJO_VIDEO_TIME) else elapsed(rows, time)
    return checked_samples("Varjo", viewing, rows.lines, times_ns * 1e-9, points)
