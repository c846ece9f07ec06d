import json
import math
from itertools import pairwise

import optuna
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from pipeline.settings import Settings
from sidelong.inputs.presets import load_preset
from sidelong.jobs.job import Job
from sidelong.jobs.runner import Run
from sidelong.measure.tuning.cutter import Cutter
from sidelong.measure.tuning.space import Space
from sidelong.measure.tuning.step import StepReading, solve_step
from tests.commands import refusal, sidelong

pytestmark = pytest.mark.usefixtures("gpu")


@pytest.fixture
def tune(tmp_path):
    def run(*words, status=0):
        report = tmp_path / "report.json"
        flags = "--trials", 2, "-o", tmp_path / "mine.toml", "--json", report
        _, out, err = sidelong("tune", *words, *flags, status=status)
        return out + err, json.loads(report.read_text("utf-8"))

    return run


def test_a_quality_goal_takes_fewer_bits_than_any_preset_that_meets_it(tune, frames_folder, photo, needs_vdp):
    printed, report = tune(frames_folder, photo, "--min-jod", 9.5, "--frames", 2, "--fov", 40)
    assert "met on held-out frames" in printed
    *built_in, tuned = report["presets"]
    assert tuned["bits_per_pixel"] < min(row["bits_per_pixel"] for row in built_in if row["jod"] >= 9.5)
    assert all(clip["jod"] >= 9.5 for clip in report["clips"])
    moments = [(clip["source"], clip["start_s"], clip["gaze"]) for clip in report["clips"]]
    assert len(set(moments)) == len(moments)
    assert {clip["source"] for clip in report["clips"] if clip["use"] == "held out"} == {
        str(frames_folder),
        str(photo),
    }


def test_a_budget_holds_in_the_stream_file_and_the_fallback_is_named(tune, photo, tmp_path, without_vdp):
    flags = photo, "--size", "240x192"
    printed, report = tune(*flags, "--max-bpp", 1.5, "--set", "acuity.fovea_deg=6")
    assert "quality is the judge's score" in printed
    assert report["goal"]["optimised"] == "score"
    assert all(clip["bits_per_pixel"] <= 1.5 for clip in report["clips"])
    assert load_preset(tmp_path / "mine.toml").acuity.fovea_deg == 6
    sidelong("encode", *flags, "--preset", tmp_path / "mine.toml", "-o", tmp_path / "photo.slg")
    assert 1.3 < 8 * (tmp_path / "photo.slg").stat().st_size / (240 * 192) <= 1.5


def test_a_goal_out_of_reach_is_said_to_be_so(tune, photo, tmp_path):
    printed, report = tune(photo, "--max-bpp", 0.001, "--no-vdp", status=1)
    assert report["met"] is False
    assert "cannot be met" in printed
    assert not (tmp_path / "mine.toml").exists()


def test_a_bitrate_is_kept_though_only_a_lossless_preset_would_meet_the_goal(tune, photo):
    _, report = tune(photo, "--max-flip", 0, "--bitrate", "500k", "--size", "96x80", status=1)
    assert report["met"] is False


def test_no_loss_at_all_is_met_by_a_lossless_preset(tune, photo):
    _, report = tune(photo, "--max-flip", 0)
    assert all(clip["exact"] for clip in report["clips"])


def test_held_out_frames_that_miss_the_goal_are_not_reported_as_held_out(tune, frames_folder, texture):
    # The first clips are cut at frames 0 and 6; these two are dull, and all the others cost more.
    for index in (0, 6):
        Image.fromarray(texture[:, :80] // 2).save(frames_folder / f"{index}.png")
    printed, report = tune(frames_folder, "--max-bpp", 3, "--frames", 1, "--no-vdp")
    assert "joined the tuning frames" in printed
    assert sum(clip["use"] == "tuning" for clip in report["clips"]) > 2
    assert all(clip["bits_per_pixel"] <= 3 for clip in report["clips"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "exactly one goal"),
        (["--min-jod", 9, "--max-bpp", 2], "exactly one goal"),
        (["--min-jod", 11], "from 0 to 10"),
        (["--max-bpp", "nan"], "above 0"),
        (["--min-jod", 9], "[vdp]"),
        (["--max-bpp", 2, "--trials", 0], "--trials"),
        (["--max-bpp", 2, "--preset", "all,color"], "one preset"),
    ],
)
def test_a_mistake_gets_one_line(photo, tmp_path, without_vdp, flags, cause):
    assert cause in refusal("tune", photo, "-o", tmp_path / "mine.toml", *flags)


def test_the_search_cannot_exploit_the_metric_s_blind_spots():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    space = Space(Settings(), {"acuity.rolloff": 0.7})
    tried = [space.suggest(study.ask()) for _ in range(60)]
    assert min(each.acuity.fovea_deg for each in tried) == 5
    assert max(each.color.strength for each in tried) <= 1
    assert {(each.acuity.chroma, each.acuity.rolloff) for each in tried} == {(Settings().acuity.chroma, 0.7)}


@pytest.mark.parametrize("frames", [None, 1, 5, 100])
def test_a_video_s_clips_share_no_frame(gpu, frames_folder, frames):
    with Run(Job(str(frames_folder), frames=frames), gpu) as run:
        footage = Cutter(run, 0)
        clips = [clip for _ in range(5) for clip in footage.draw() if clip.job.gaze == run.job.gaze]
    starts = sorted(round(clip.job.start_s * run.frame_rate_hz) for clip in clips)
    assert len(starts) >= 2
    assert all(later - start >= clips[0].job.frames for start, later in pairwise([*starts, 12]))


@given(st.floats(1.2, 55), st.floats(0.2, 1.5), st.sampled_from([-1, 1]))
def test_the_step_is_found_on_a_curved_response(answer, steepness, sign):
    def read(step):
        return StepReading(step, sign * steepness * math.log((step + 3) / (answer + 3)), 0)

    readings = solve_step(read, "acuity.step", 8.0, 0.6 * sign, (-0.01, 0.01), tries=7)
    assert abs(readings[-1].excess) <= 0.01


def test_the_step_stops_at_the_end_of_its_range():
    readings = solve_step(
        lambda step: StepReading(step, -1, 0), "acuity.step", 8.0, 0.8, (-0.01, 0.01), tries=20
    )
    assert readings[-1].step == 64
    assert len(readings) <= 4


@pytest.mark.slow
def test_wavelet_coding_is_tuned_by_its_quality_if_it_is_the_start(tune, photo, tmp_path):
    _, report = tune(photo, "--preset", "wavelet", "--max-bpp", 1.2, "--no-vdp")
    assert load_preset(tmp_path / "mine.toml").wavelet.quality > 0
    assert 1.05 < max(clip["bits_per_pixel"] for clip in report["clips"]) <= 1.2


def test_a_ceiling_that_is_set_is_never_traded_for_a_coder_without_one(tune, photo, tmp_path):
    flags = "--preset", "wavelet", "--set", "wavelet.bits_per_pixel=0.6", "--min-score", 9.99, "--no-vdp"
    _, report = tune(photo, *flags, status=1)
    assert max(clip["bits_per_pixel"] for clip in report["clips"]) <= 0.6
    assert not (tmp_path / "mine.toml").exists()
