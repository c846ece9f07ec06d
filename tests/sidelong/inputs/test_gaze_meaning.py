"""What a recording's numbers mean: lost samples, units, origins and axes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pipeline.errors import SidelongError
from pipeline.vision.display import Display
from sidelong.inputs.gaze.files import read_gaze
from sidelong.inputs.gaze.hints import GazeHints
from tests.saved_as import written

SCREEN = (1000, 500)
LOST = (np.nan, np.nan)


@pytest.fixture
def read(tmp_path):
    def samples(header, rows, screen=None, step=0.01, start=0, **hints):
        """Adds the time as a first column."""
        lines = [",".join(map(str, (start + step * at, *row))) for at, row in enumerate(rows)]
        path = written(tmp_path / "gaze.csv", "\n".join([header, *lines, ""]))
        return read_gaze(path, Display(size=(100, 100), fov_deg=90), screen, GazeHints(**hints))

    return samples


def is_at(samples, *points, eye=0):
    return samples.points[:, eye] == pytest.approx(np.array(points), nan_ok=True, abs=1e-6)


@pytest.mark.parametrize("stand_in", [(0, 0), (-1, -1)])
def test_a_table_that_is_mostly_a_stand_in_for_lost_is_still_in_pixels(read, stand_in):
    samples = read("time,x,y", [(750, 450), *[stand_in] * 7, (250, 100), (1100, 100)], SCREEN)
    assert is_at(samples, (0.75, 0.9), *[LOST] * 7, (0.25, 0.2), (1.1, 0.2))
    assert samples.summary == (
        "Plain table, in pixels from the top left: 10 samples, 0.09 s at 100 Hz, 70.0% lost, 10.0% off screen"
    )


def test_one_zero_is_lost_only_where_the_eye_could_not_have_been_there(read):
    assert is_at(read("time,x,y", [(0.5, 0.5), (0, 0), (0.5, 0.5)]), (0.5, 0.5), LOST, (0.5, 0.5))
    assert is_at(read("time,x,y", [(0, 0), (0.01, 0.01)]), (0, 0), (0.01, 0.01))
    assert is_at(read("time,x,y", [(0.5, 0.5), (0, 0)], step=0.5), (0.5, 0.5), (0, 0))
    assert is_at(read("time,x,y,version", [(0, 0, 1)] * 2), (0, 0), (0, 0))
    assert is_at(read("time,x,y", [(0, 0)] * 2, origin="centre"), (0.5, 0.5), (0.5, 0.5))


@pytest.mark.parametrize(
    ("names", "good", "bad"),
    [
        ("valid", "1", "0"),
        ("isTracked", "True", "False"),
        ("Gaze Validity", "Valid", "Invalid"),
        ("validity", "0", "4"),
        ("confidence", "0.6", "0.59"),
        ("Confidence (%)", "60", "5"),
        ("blink", "0", "1"),
        ("blink id", "", "3"),
        ("left_valid,right_valid", "0,1", "0,0"),
        ("valid,conf", "1,1", "1,0.1"),
        ("pupil_confidence", "0.9", "0"),
        ("confidence_score", "0.9", "0.1"),
        ("TrackLoss", "FALSE", "TRUE"),
        ("in_blink", "0", "1"),
        ("eyeBlinkLeft", "0.02", "0.9"),
        ("gaze_detected", "1", "0"),
        ("gazeHasValue", "True", "False"),
        ("tracking_state", "Tracked", "NotTracked"),
        ("eye_openness", "0.8", "0"),
        ("pupil_size", "3.1", "0"),
        ("Pupil diameter left [mm],Pupil diameter right [mm]", "-1,3.2", "-1,-1"),
        ("event", "fixation", "Blink"),
        ("Eye movement type", "3", "EyesNotFound"),
        ("locationFlags", "15", "3"),
        ("eye_valid", "31", "29"),
    ],
)
def test_a_column_of_validity_or_confidence_marks_lost_samples(read, names, good, bad):
    samples = read(f"time,x,y,{names}", [(0.5, 0.5, good), (0.5, 0.5, bad)])
    assert is_at(samples, (0.5, 0.5), LOST)
    assert not samples.doubts


def test_pupils_that_were_not_measured_and_other_events_lose_nothing(read):
    samples = read("time,x,y,pupil_size,event,ok", [(0.5, 0.5, 0, "saccade", 1), (0.5, 0.5, 0, 2, 0)])
    assert is_at(samples, (0.5, 0.5), (0.5, 0.5))
    assert "no sample is dropped for 'ok'" in samples.summary


def test_each_eye_has_its_own_validity(read):
    samples = read("time,x,y,x2,y2,valid,valid2", [(0.1, 0.1, 0.2, 0.2, 0, 1), (0.1, 0.1, 0.2, 0.2, 1, 0)])
    assert is_at(samples, LOST, (0.1, 0.1))
    assert is_at(samples, (0.2, 0.2), LOST, eye=1)


def test_a_column_in_an_unknown_code_is_named(read):
    assert "'status' is ignored" in read("time,x,y,status", [(0.5, 0.5, 7), (0.5, 0.5, 2)]).summary


@pytest.mark.parametrize(("x", "y", "screen"), [(100, 150, SCREEN), (0.2, 0.6, None)])
def test_gaze_from_the_centre_is_asked_about_and_then_read(read, x, y, screen):
    rows = [(x, y), (-x, -y)] * 2
    with pytest.raises(SidelongError, match="--gaze-origin centre"):
        read("time,x,y", rows, screen)
    assert is_at(read("time,x,y", rows, screen, origin="centre"), *[(0.6, 0.2), (0.4, 0.8)] * 2)
    assert is_at(read("time,x,y", rows, screen, origin="centre-down"), *[(0.6, 0.8), (0.4, 0.2)] * 2)


def test_other_origins_and_units(read):
    assert is_at(read("time,x,y", [(250, 100)], SCREEN, origin="bottom-left"), (0.25, 0.8))
    assert is_at(read("time,x,y", [(1, 1)], SCREEN, unit="px"), (0.001, 0.002))
    assert is_at(read("time,x [deg],y [deg]", [(45, -45)], origin="centre"), (1, 1))
    assert "--gaze-origin" in read("time,x,y", [(150, 100)], SCREEN).summary
    assert not read("time,x,y", [(490, 240)], SCREEN).doubts
    assert "--gaze-unit deg" in read("time,x,y", [(9, -4)], SCREEN, origin="centre").summary


@pytest.mark.parametrize(("rows", "start", "step"), [(100, 500_000, 10), (3, 500_000, 10), (101, 0, 4)])
def test_a_short_table_in_milliseconds_is_asked_about_and_then_read(read, rows, start, step):
    table = "time,x,y", [(0.5, 0.5)] * rows, None, step, start
    with pytest.raises(SidelongError, match="--gaze-time ms"):
        read(*table)
    assert read(*table, time="ms").times_s[-1] == pytest.approx((rows - 1) * step / 1000)


@pytest.mark.parametrize(("rows", "step"), [(3, 5), (30, 4), (2, 250)])
def test_a_few_slow_rows_are_seconds_with_a_word_unless_the_header_says_so(read, rows, step):
    samples = read("time,x,y", [(0.5, 0.5)] * rows, step=step)
    assert samples.times_s[-1] == (rows - 1) * step
    assert "--gaze-time ms" in samples.summary
    assert not read("time_s,x,y", [(0.5, 0.5)] * 3, step=5).doubts


def test_a_flag_that_the_format_has_no_use_for_is_named(read):
    assert "--gaze-axes does not apply" in read("time,x,y", [(0.5, 0.5)], axes="unity").summary


# Half-way to the right edge of a 90° view, and a quarter of the way to the top.
RIGHT, UP, FORWARD = np.array([0.5, 0.25, 1]) / np.linalg.norm([0.5, 0.25, 1])
LOOKED_AT = (0.75, 0.375)
YAW, PITCH = np.arctan2(RIGHT, FORWARD), np.arcsin(UP)
# In Unity a positive turn about y looks right and one about x looks down. In OpenXR it is left, and up.
QUATERNIONS = {
    "unity": Rotation.from_euler("YXZ", (YAW, -PITCH, 0.3)).as_quat(),
    "openxr": Rotation.from_euler("YXZ", (-YAW, PITCH, 0.3)).as_quat(),
}


@pytest.mark.parametrize(
    ("header", "row", "axes"),
    [
        ("time,origin_x,origin_y,origin_z,dir_x,dir_y,dir_z", (0, 1.6, 0, RIGHT, UP, FORWARD), None),
        ("Timestamp,GazeDirection.x,GazeDirection.y,GazeDirection.z", (RIGHT, UP, -FORWARD), None),
        ("time,x,y,z", (RIGHT, UP, FORWARD), None),
        ("t,gaze_x,gaze_y,gaze_z", (FORWARD, RIGHT, UP), None),
        ("time,gaze_direct_L.x,gaze_direct_L.y,gaze_direct_L.z", (-RIGHT, UP, FORWARD), None),
        ("Time.time,gaze_forward_x,gaze_forward_y,gaze_forward_z", (-RIGHT, UP, FORWARD), "sranipal"),
        ("time,rot_x,rot_y,rot_z,rot_w", QUATERNIONS["unity"], "unity"),
        ("time,qw,qx,qy,qz", np.roll(QUATERNIONS["openxr"], 1), "openxr"),
        ("time,eye_x,eye_y,eye_z,qx,qy,qz,qw", (0, 1.6, 0, *QUATERNIONS["openxr"]), "openxr"),
        ("time,x,y,z,w", QUATERNIONS["openxr"], "openxr"),
    ],
)
def test_a_headsets_log_is_placed_through_the_field_of_view(read, header, row, axes):
    samples = read(f"{header},valid", [(*row, 1), (*np.multiply(row, 0), 1), (*row, 0)], axes=axes)
    assert is_at(samples, LOOKED_AT, LOST, LOST)
    assert ("--gaze-axes" in samples.summary) == (axes is None)


@pytest.mark.parametrize("step", [11, 11_000, 11_000_000])
def test_a_headsets_unit_of_time_follows_from_its_rate(read, step):
    samples = read("timestamp,dir_x,dir_y,dir_z", [(0, 0, 1)] * 3, step=step, start=10**6 * step)
    assert samples.times_s == pytest.approx([0, 0.011, 0.022])
    assert "--gaze-time" in samples.summary


@pytest.mark.parametrize(
    "text",
    [
        "Time,GazeForward,GazeStatus\n0,,INVALID\n0.01,(0.50, 0.25, 1.00),VALID\n",
        'Time,GazeForward\n0,"(0,0,0)"\n0.01,"(0.5,0.25,1)"\n',
        "Time;HMDRotation;GazeForward\n0;(0,0, 0,0, 0,0, 1,0);\n0,01;(0,0, 0,0, 0,0, 1,0);(0,5, 0,25, 1,0)\n",
    ],
    ids=["bare", "quoted", "decimal commas"],
)
def test_a_vector_may_fill_one_cell_as_unity_prints_it(tmp_path, text):
    samples = read_gaze(written(tmp_path / "gaze.csv", text), Display(size=(100, 100), fov_deg=90))
    assert is_at(samples, LOST, LOOKED_AT)


def test_two_eyes_keep_their_own_directions_and_the_heads_is_not_taken_for_gaze(read):
    names = ",".join(
        f"{stem}_{axis}" for stem in ("head_forward", "right_gaze", "left_gaze") for axis in "xyz"
    )
    samples = read(f"time,{names}", [(1, 0, 0, 0, 0, 1, RIGHT, UP, FORWARD)])
    assert is_at(samples, LOOKED_AT)
    assert is_at(samples, (0.5, 0.5), eye=1)


@pytest.mark.parametrize("stem", ["gaze_dir", "world_gaze_dir"])
def test_gaze_in_the_world_is_brought_into_the_head(read, stem):
    heads = Rotation.from_euler("YX", [(10, 0), (80, 20), (170, -10)], degrees=True)
    rows = np.hstack([heads.as_quat(), heads.apply((RIGHT, UP, FORWARD))])
    header = f"time,head_qx,head_qy,head_qz,head_qw,{stem}_x,{stem}_y,{stem}_z"
    assert is_at(read(header, rows), *[LOOKED_AT] * 3)


@pytest.mark.parametrize(
    ("header", "row", "hints", "message"),
    [
        ("time,qx,qy,qz,qw", (0, 0, 0, 1), {}, "--gaze-axes unity or --gaze-axes openxr"),
        ("time,dir_x,dir_y,dir_z", (0, 0, 1), {"axes": "openxr"}, "points away"),
        ("time,world_dir_x,world_dir_y,world_dir_z", (0, 0, 1), {}, "no quaternion of the head"),
        ("time,eye_x,eye_y,eye_z", (0, 1.6, 0), {}, "no part of a unit vector"),
        ("time,dir_x,dir_y,dir_z", (0, 0, 0), {}, "no valid gaze"),
        ("time,x,y", (0.5, 0.5), {"origin": "head"}, "places, not directions"),
        ("time,x,y", (0.5, 0.5), {"origin": "middle"}, "--gaze-origin cannot be 'middle'"),
    ],
)
def test_what_cannot_be_placed_is_refused(read, header, row, hints, message):
    with pytest.raises(SidelongError, match=message):
        read(header, [row], **hints)


def test_a_column_that_may_be_about_something_else_is_named_and_drops_nothing(read):
    samples = read("time,x,y,success,hand_valid", [(0.5, 0.5, 1, 1), (0.5, 0.5, 0, 0)])
    assert is_at(samples, (0.5, 0.5), (0.5, 0.5))
    assert "'success' or 'hand_valid'" in samples.summary


def test_a_run_of_minus_999_is_lost(read):
    rows = [(750, 450), (-999, -999), (-999, -999), (250, 100), (500, 250)]
    assert is_at(read("time,x,y", rows, SCREEN), (0.75, 0.9), LOST, LOST, (0.25, 0.2), (0.5, 0.5))


@pytest.mark.parametrize(("jitter", "lost"), [(1.1e-5, "25.0% lost"), (0, " 0.0% lost")])
def test_a_run_of_the_default_pose_is_lost_only_in_a_trackers_log(read, jitter, lost):
    rows = [(0.1 + jitter * at, 0, 0, 0.995) for at in range(30)] + [(0, 0, 0, 1)] * 10
    assert lost in read("time,qx,qy,qz,qw", rows, axes="openxr").summary


@pytest.mark.parametrize(
    ("time", "step"), [("realtimeSinceStartup", 0.01), ("time(100ns)", 100_000), ("Timestamp", 100_000)]
)
def test_unitys_clocks_are_read_and_an_unstated_origin_is_named(read, time, step):
    samples = read(f"{time},x_dir,y_dir,z_dir", [(0.5, 0, 1)] * 3, step=step)
    assert samples.times_s == pytest.approx([0, 0.01, 0.02])
    assert is_at(samples, *[(0.75, 0.5)] * 3)
    assert "--gaze-origin head" in samples.summary


def test_smi_validity_counts_only_where_it_is_filled_in(read):
    header = "Time,L POR X [px],L POR Y [px],L Validity"
    assert is_at(read(header, [(250, 100, 1), (250, 100, 0)], SCREEN, 4000), (0.25, 0.2), LOST)
    assert is_at(read(header, [(250, 100, 0)] * 2, SCREEN, 4000), *[(0.25, 0.2)] * 2)


def test_an_older_pupil_surface_export_is_read(read):
    samples = read("gaze_timestamp,x_norm,y_norm,on_srf,confidence", [(0.25, 0.25, True, 1)])
    assert is_at(samples, (0.25, 0.75))
