"""The wavelet codec's pictures, rates and choices. test_wavelet_pieces.py has loss and damage."""

import io
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pipeline.codec.stream import StreamReader, StreamWriter
from pipeline.codec.wavelet.atlas import Atlas
from pipeline.errors import SidelongError
from pipeline.gl.targets import read_rgb
from pipeline.inspect.inner_views import InnerViews
from pipeline.inspect.probe import Prober
from pipeline.pipeline import Pipeline
from pipeline.player import Player
from pipeline.vision.display import Display
from scenes.media.picture import Picture
from sidelong.jobs.options import RenderOptions
from tests.coding import KINDS, gazes, made_picture, sent, sent_once, settings_of
from tests.reference import stream

NATURAL = made_picture("natural", 300, 260)
GREY_NOISE = made_picture("noise", 384, 384)[..., :1].repeat(3, -1) // 2 + 64
VERSION_2 = Path(__file__).with_name("version-2.slg")


@pytest.fixture
def show(gpu):
    player = Player(gpu)
    yield lambda *packets: read_rgb(player.play(packets).shown)
    player.release()


def error_of(shown, picture):
    return np.sqrt(np.mean((shown.astype(float) - picture) ** 2))


def light_of(picture):
    """Luminance, encoded again as a grey."""
    return 255 * ((picture / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]) ** (1 / 2.2)


@settings(max_examples=6)
@given(
    st.sampled_from(KINDS), st.integers(1, 140), st.integers(1, 140), gazes, st.sampled_from([3, 20, 50, 100])
)
@example("natural", 270, 140, (0.3, 0.6), 70)
def test_the_window_the_bytes_and_the_reference_give_one_picture(
    gpu, show, kind, width, height, gaze, quality
):
    frame = sent_once(gpu, made_picture(kind, width, height), f"wavelet wavelet.quality={quality}", gaze=gaze)
    assert 8 * len(frame.packet) == frame.counters.bits
    assert (show(frame.packet) == frame.shown).all()
    assert (stream.decoded(frame.packet)[0] == frame.shown).all()


@pytest.mark.matrix
def test_a_version_2_file_gives_the_same_pixels_on_every_driver(show):
    with VERSION_2.open("rb") as file:
        checksums = [zlib.crc32(show(*packets).tobytes()) for _, packets in StreamReader(file)]
    assert checksums == [0x4273030C, 0xA22F6F65, 0x066A3319]  # From the reference decoder.


@pytest.mark.matrix
def test_every_driver_writes_what_it_counts_and_shows(gpu, show):
    frame = sent_once(gpu, NATURAL[:90, :120], "wavelet wavelet.bits_per_pixel=1")
    assert 0.95 * 1350 <= len(frame.packet) == frame.counters.bits / 8 <= 1350
    assert (show(frame.packet) == frame.shown).all()
    assert error_of(frame.shown, NATURAL[:90, :120]) < 16


def test_a_file_is_version_2_only_if_a_packet_needs_it(gpu):
    def file_of(*methods):
        file = io.BytesIO()
        writer = StreamWriter(file, 1, 90.0)
        for index, words in enumerate(methods):
            writer.write(index / 90, [sent_once(gpu, NATURAL[:40, :40], words).packet])
        writer.close()
        return file.getvalue()

    assert [file_of(*methods)[4] for methods in ([""], ["", "wavelet", ""])] == [1, 2]
    newer = file_of("wavelet")
    start = newer[:4] + b"\x01" + newer[5:14]
    with pytest.raises(SidelongError, match="version 1"):
        list(
            StreamReader(io.BytesIO(start + (zlib.crc32(start) & 0xFFFF).to_bytes(2, "little") + newer[16:]))
        )


def hard_pictures():
    y, x = np.mgrid[:260, :300]
    patch = np.full_like(NATURAL, 90)
    patch[130:, 170:] = made_picture("noise", 130, 130)
    stars = 255 * (np.random.default_rng(1).random((260, 300)) < 0.02)
    greys = [stars, 255 * ((x + y) % 2), 255 * (x // 3 % 2), 127 + 127 * np.sin((x * x + y * y) / 300)]
    colored = [
        NATURAL,
        made_picture("noise", 300, 260),
        made_picture("extremes", 300, 260),
        NATURAL // 12,
        patch,
    ]
    return colored + [np.dstack([grey] * 3).astype(np.uint8) for grey in greys]


@pytest.mark.parametrize(("rate", "margin_deg"), [(0.05, 0), (0.3, 180), (0.8, 0)])
def test_each_frame_of_a_run_of_cuts_fills_its_ceiling_and_never_passes_it(gpu, rate, margin_deg):
    frames = sent(gpu, hard_pictures(), f"wavelet wavelet.bits_per_pixel={rate}", margin_deg=margin_deg)
    shares = np.array([8 * len(frame.packet) / (rate * 300 * 260) for frame in frames])
    assert ((shares >= 0.95) & (shares <= 1)).all(), shares


def test_the_rounds_after_the_search_has_ended_draw_nothing(gpu, monkeypatch):
    sent_once(gpu, NATURAL, "wavelet")  # The driver's check has a search of its own.
    query, run, fragments = gpu.ctx.query(samples=True), Atlas.run_until_found, []

    def counted(*arguments, **uniforms):
        with query:
            run(*arguments, **uniforms)
        fragments.append(query.samples)

    monkeypatch.setattr(Atlas, "run_until_found", counted)
    sent_once(gpu, NATURAL, "wavelet wavelet.bits_per_pixel=1")
    first_idle = fragments.index(0)
    assert first_idle >= 2 and not any(fragments[first_idle:])


def test_noise_at_the_highest_rate_is_nearly_exact(gpu, show):
    picture = GREY_NOISE[:128, :128]
    frame = sent_once(gpu, picture, "wavelet wavelet.bits_per_pixel=24")
    assert error_of(show(frame.packet), picture) < 0.5


def test_a_frame_too_small_for_any_ceiling_is_offered_none(gpu):
    with pytest.raises(SidelongError, match="set it to 0"):
        sent_once(gpu, NATURAL[:2, :2], "wavelet wavelet.bits_per_pixel=24")


def test_a_ceiling_too_low_is_refused_by_name_and_the_least_that_it_offers_works(gpu):
    for name in ("bits_per_pixel", "megabits_per_second"):
        with pytest.raises(SidelongError, match=f"wavelet.{name}.* too low") as refusal:
            sent_once(gpu, NATURAL, f"wavelet wavelet.{name}=0.01")
        least = float(str(refusal.value).split()[-1])
        ceiling_bits = least * (300 * 260 if name == "bits_per_pixel" else 1e6 / 90)
        assert (
            0.97 * ceiling_bits
            < sent_once(gpu, NATURAL, f"wavelet wavelet.{name}={least}").counters.bits
            <= ceiling_bits
        )


def test_a_bitrate_is_shared_by_the_eyes_and_the_lower_ceiling_holds(gpu):
    def bits(*changes):
        chosen = RenderOptions(preset="all", bitrate="3.6M", set=list(changes)).job("hall").settings
        pipeline, source = Pipeline(gpu, Display(size=(300, 260)), chosen), Picture(gpu, NATURAL)
        total = 8 * sum(map(len, pipeline.packets(pipeline.frame(source))))
        pipeline.release()
        source.release()
        return total

    assert 38000 <= bits() <= 40000
    assert 38000 <= bits("stereo.enabled=true", "wavelet.bits_per_pixel=2") <= 40000
    assert 7410 <= bits("wavelet.bits_per_pixel=0.1") <= 7800


@pytest.mark.parametrize(
    ("text", "megabits"), [("50M", 50), ("800k", 0.8), ("1.2 Gbit/s", 1200), ("25e6", 25), ("5mbps", 5)]
)
def test_a_bitrate_is_read_as_people_write_it(text, megabits):
    assert RenderOptions(bitrate=text).job("hall").settings.wavelet.megabits_per_second == pytest.approx(
        megabits
    )


@pytest.mark.parametrize("text", ["", "0", "-5M", "fast", "5MB", "5 MB/s", "nan", "1,5M"])
def test_a_bitrate_that_is_none_or_could_mean_bytes_is_refused(text):
    with pytest.raises(SidelongError, match="--bitrate"):
        RenderOptions(bitrate=text).job("hall")


def test_a_quality_lets_the_size_follow_the_content_but_not_past_a_ceiling(gpu):
    low, high = (sent_once(gpu, NATURAL, f"wavelet wavelet.quality={quality}") for quality in (30, 70))
    assert error_of(high.shown, NATURAL) < 0.7 * error_of(low.shown, NATURAL)
    noise = GREY_NOISE[:260, :300]
    assert sent_once(gpu, noise, "wavelet wavelet.quality=70").counters.bits > 1.5 * high.counters.bits
    assert (
        sent_once(gpu, NATURAL, "wavelet wavelet.quality=70 wavelet.bits_per_pixel=8").packet == high.packet
    )
    assert (
        0.475
        <= sent_once(
            gpu, noise, "wavelet wavelet.quality=70 wavelet.bits_per_pixel=0.5"
        ).counters.bits_per_pixel
        <= 0.5
    )


def test_detail_follows_the_gaze_and_is_even_when_that_is_lost(gpu):
    def left_over_right(**viewing):
        shown = sent_once(gpu, GREY_NOISE, "wavelet wavelet.quality=50", **viewing).shown
        left, right = (
            error_of(shown[160:224, x : x + 64], GREY_NOISE[160:224, x : x + 64]) for x in (64, 256)
        )
        return left / right

    assert left_over_right(gaze=(0.25, 0.5)) < 0.3
    assert left_over_right(gaze=(0.75, 0.5)) > 1 / 0.3
    assert left_over_right(gaze=(0.25, 0.5), margin_deg=180) == pytest.approx(1, abs=0.1)


def test_dark_areas_get_finer_steps(gpu):
    dark, light = (GREY_NOISE // 4 + np.uint8(floor) for floor in (0, 190))
    errors = [
        error_of(sent_once(gpu, each, "wavelet wavelet.quality=70").shown, each) for each in (dark, light)
    ]
    assert errors[0] < 0.7 * errors[1]


def test_colour_too_fine_for_the_chroma_keeps_its_luminance(gpu):
    stripes = np.zeros((64, 64, 3), np.uint8)
    stripes[:, 0::2], stripes[:, 1::2] = (230, 40, 40), (40, 60, 230)
    shown = sent_once(gpu, stripes, "wavelet wavelet.bits_per_pixel=24").shown
    assert np.abs(light_of(shown) - light_of(stripes)).max() < 5  # With ordinary luma it is 27.


@pytest.mark.parametrize("color", [(0, 0, 0), (255, 255, 255), (119, 119, 119), (200, 120, 40), (0, 0, 255)])
def test_a_flat_colour_survives_the_lowest_quality(gpu, color):
    picture = np.full((40, 150, 3), color, np.uint8)
    shown = sent_once(gpu, picture, "wavelet wavelet.quality=1").shown
    assert np.abs(shown.astype(int) - color).max() <= (0 if len(set(color)) == 1 else 2)


def test_a_slow_dark_gradient_has_no_bands(gpu):
    ramp = np.linspace(10, 22, 384)
    dithered = np.floor(ramp + np.random.default_rng(0).random((128, 384)))
    shown = sent_once(gpu, np.dstack([dithered] * 3).astype(np.uint8), "wavelet wavelet.quality=50").shown
    error = (shown[..., 1].mean(axis=0) - ramp).reshape(-1, 4).mean(axis=1)[4:-4]
    assert np.abs(np.diff(error)).max() < 0.4  # Plain rounding would jump by most of a code.


def test_it_works_under_trm_and_sets_the_coders_of_tiles_aside(gpu, show):
    frames = sent(gpu, [NATURAL] * 2, "wavelet trm acuity color")
    assert [frame.packet for frame in frames] == [
        frame.packet for frame in sent(gpu, [NATURAL] * 2, "wavelet trm")
    ]
    assert frames[1].counters.size == (120, 104)
    assert all((show(frame.packet) == frame.shown).all() for frame in frames)


def test_a_frame_with_its_views_and_counters_never_waits_for_the_gpu(gpu, monkeypatch):
    pipeline = Pipeline(gpu, Display(size=(300, 260)), settings_of("wavelet wavelet.loss_percent=30"))
    source, views, prober = Picture(gpu, NATURAL), InnerViews(gpu), Prober(gpu)
    with monkeypatch.context() as patch:
        for name in (
            "pipeline.codec.wavelet.transfer.read_texture",
            "moderngl.Buffer.read",
            "moderngl.Context.finish",
        ):
            patch.setattr(name, lambda *_: pytest.fail("it waited"))
        frame = pipeline.frame(source)
        shown = [views.render(name, pipeline, frame) for name in ("bits", "bands", "steps", "pieces")]
        probes = [prober.probe(pipeline, frame, 0, x, 0.5) for x in (0.5, 0.0)]
    assert None not in shown
    assert probes[0].get().bits > 2 * probes[1].get().bits > 0
    for part in (pipeline, source, views, prober):
        part.release()
