"""An asymmetric view is a crop of a larger symmetric one, so each result is checked against that crop."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from pipeline.codec.header import DamagedPacketError, opened, sealed, version_of
from pipeline.errors import SidelongError
from pipeline.gl.targets import read_texture
from pipeline.judge.arrays import ArrayJudge
from pipeline.player import Player
from pipeline.setting_keys import changed
from pipeline.settings import Settings
from pipeline.vision.display import Display
from pipeline.vision.frustum import Frustum
from pipeline.vision.gaze import Gaze
from sidelong.inputs.displays import load_display
from sidelong.inputs.gaze.files import read_gaze
from sidelong.inputs.gaze.hints import GazeHints
from sidelong.inputs.gaze.screen import points_of_eyes
from sidelong.jobs.job import Job
from sidelong.jobs.runner import Run
from tests.commands import loaded, sidelong
from tests.served import Served

WHOLE = Display(size=(128, 128), fov_deg=90.0)
LEFT = Frustum(left=1.0, right=0.5, up=0.5, down=0.75)
HEADSET = Display(size=(96, 80)).with_frusta(LEFT, LEFT.mirrored)
CROPS = np.s_[32:112, 0:96], np.s_[32:112, 32:128]
AHEAD = Gaze(2 / 3, 0.4)
STEREO = {"stereo.enabled": True}
QUANTIZE = STEREO | {"quantize.enabled": True, "quantize.blur_growth": 0.5}


def rendered(gpu, source, display, changes, gaze, projection="flat"):
    with Run(Job(str(source), changed(Settings(), changes), display, projection=projection), gpu) as run:
        frame = run.at(0.0, [gaze])
        return [read_texture(eye.shown)[..., :3].astype(int) for eye in frame.eyes], run.pipeline.packets(
            frame
        )


@pytest.fixture
def panorama(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (16, 32, 3), np.uint8)
    Image.fromarray(noise).save(tmp_path / "sphere.png")
    return tmp_path / "sphere.png"


def assert_crops(gpu, source, changes, projection, share):
    wholes, _ = rendered(gpu, source, WHOLE, changes, Gaze(), projection)
    eyes, _ = rendered(gpu, source, HEADSET, changes, AHEAD, projection)
    for eye, whole, crop in zip(eyes, wholes, CROPS, strict=True):
        assert eye.std() > 10
        assert np.mean(np.abs(eye - whole[crop])[2:-2, 2:-2] <= 1) > share


def test_a_scene_is_drawn_through_each_eyes_frustum(gpu):
    assert_crops(gpu, "spheres", STEREO, "flat", 0.98)


@pytest.mark.parametrize("changes", [STEREO, QUANTIZE])
def test_a_panorama_and_its_zones_follow_each_eyes_frustum(gpu, panorama, changes):
    assert_crops(gpu, panorama, changes, "equirect", 0.995)


def test_packets_carry_the_frustum_in_version_2(gpu, panorama):
    eyes, packets = rendered(gpu, panorama, HEADSET, QUANTIZE, AHEAD, "equirect")
    assert [opened(packet)[0].restoration.frustum for packet in packets] == [LEFT, LEFT.mirrored]
    assert [version_of(packet) for packet in packets] == [2, 2]
    assert Job("hall", changed(Settings(), QUANTIZE), HEADSET).stream_version == 2
    player = Player(gpu)
    assert (read_texture(player.play(packets).shown)[..., :3] == np.hstack(eyes)).all()
    player.release()
    header = opened(packets[0])[0]
    flat = header.restoration._replace(frustum=Frustum(0, 0, 1, 1))
    with pytest.raises(DamagedPacketError, match="field of view"):
        opened(sealed(replace(header, restoration=flat)))
    assert version_of(rendered(gpu, panorama, WHOLE, QUANTIZE, AHEAD, "equirect")[1][0]) == 1


def test_the_judge_gives_the_right_eye_its_own_frustum(gpu):
    grey = np.full((80, 96, 3), 128, np.uint8)
    marked = grey.copy()
    marked[30:50:2, 4:24] = 160

    def score(display, tests):
        judge = ArrayJudge(gpu, display)
        judge.add(tests, [grey, grey], [Gaze(), Gaze()], None)
        judge.release()
        return judge.score()

    in_the_right = score(HEADSET, [grey, marked])
    assert in_the_right == score(HEADSET.for_eye(1), [marked, grey])
    assert abs(in_the_right - score(HEADSET, [marked, grey])) > 0.005


def test_directions_count_from_straight_ahead(tmp_path):
    assert points_of_eyes(np.array([[0, 0, 1.0]] * 2), HEADSET) == pytest.approx(
        np.array([[2 / 3, 0.4], [1 / 3, 0.4]])
    )
    assert HEADSET.eccentricity_deg(0.0, 0.4, AHEAD.point) == pytest.approx(45)
    (tmp_path / "gaze.csv").write_text("time_s,x,y\n0,-45,0\n0.01,-45,0\n")
    samples = read_gaze(tmp_path / "gaze.csv", HEADSET, hints=GazeHints("centre", "deg"))
    assert samples.at(0.0)[0].point == pytest.approx((0, 0.4))


def test_resizing_keeps_the_shape_of_a_pixel():
    assert HEADSET.resized((48, 40)).frusta == HEADSET.frusta
    assert HEADSET.resized((96, 40)).frusta[0] == (1.0, 0.5, 0.25, 0.375)


def display_from(tmp_path, text, fov_deg=None):
    (tmp_path / "mine.toml").write_text("version = 2\nresolution = [96, 80]\n" + text)
    return load_display(tmp_path / "mine.toml", fov_deg)


def test_a_file_states_one_frustum_or_two(tmp_path):
    root = math.sqrt(3)
    display = display_from(tmp_path, "frustum_deg = [60, 45, 30, 45]")
    assert np.allclose(display.frusta, [(root, 1, 1 / root, 1), (1, root, 1 / root, 1)])
    assert display.fov_deg == pytest.approx(105)
    both = "frustum_deg = [60, 45, 30, 45]\nright_frustum_deg = [45, 45, 45, 45]"
    assert display_from(tmp_path, both).frusta[1] == pytest.approx((1, 1, 1, 1))
    assert display_from(tmp_path, both, fov_deg=90).tan_half_fov == pytest.approx((1, 80 / 96))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frustum_deg = [-52, 42, 48, 50]", "cannot be -52"),
        ("frustum_deg = [52, 42]", "four angles"),
        ("frustum_deg = [52, 42, 48, 50]\nfov_deg = 90", "remove one"),
        ("right_frustum_deg = [52, 42, 48, 50]", "add frustum_deg"),
    ],
)
def test_a_wrong_frustum_is_refused(tmp_path, text, message):
    with pytest.raises(SidelongError, match=message):
        display_from(tmp_path, text)


@pytest.mark.slow
def test_a_client_aims_its_gaze_through_the_servers_frusta(gpu, tmp_path):
    display_from(tmp_path, "frustum_deg = [60, 30, 30, 45]")
    (tmp_path / "gaze.csv").write_text("time,x,y\n0,5,2\n0.01,5,3\n")
    picture = "text", "--preset", "quantize", "--display", tmp_path / "mine.toml"
    gaze = "--gaze", tmp_path / "gaze.csv", "--gaze-unit", "deg", "--gaze-origin", "centre"
    sidelong("render", *picture, *gaze, "-o", tmp_path / "here.png")
    with Served(*picture) as served:
        sidelong("connect", served.address, *gaze, "--frames", 1, "-o", tmp_path / "there.png")
    assert np.array_equal(loaded(tmp_path / "there.png"), loaded(tmp_path / "here.png"))
