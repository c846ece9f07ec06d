"""The benchmark runs and adds up. How fast anything is, no test says."""

import json

import numpy as np
import pytest

from pipeline.gl.targets import read_rgb
from pipeline.vision.display import Display
from scenes.sources import open_source
from sidelong.bench import frames
from sidelong.bench.codecs import _at_rate
from sidelong.bench.content import Replay
from sidelong.bench.report import print_document
from sidelong.bench.rivals import rivals
from tests.commands import picture, saved, sidelong


def test_every_pass_is_given_in_milliseconds_and_in_copies(gpu, monkeypatch, capsys):
    monkeypatch.setattr(frames, "LARGE_SIZE", (128, 96))
    flags = ["--size", "96x64", "--frames", 1, "--preset", "trm", "--full", "--json"]
    document = json.loads(sidelong("bench", "discs", *flags).out)
    work = {row["name"]: row for row in document["work"]}
    assert list(work["Quantization and blur"]["passes"]) == [
        "quantize",
        "count",
        "blur",
        "decode tiles",
    ]
    assert "compensate" in work["Your settings"]["passes"]
    for row in work.values():
        assert row["copies"] == pytest.approx(
            sum(each["ms"] for each in row["passes"].values()) / document["copy_ms"]
        )
        assert row["ms"] > 0
    assert all(0 < f["value"] < 64 for f in document["frames"] if f["unit"] == "bytes a pixel")
    codecs = {codec["name"]: codec for codec in document["codecs"]}
    assert {"wavelet", "JPEG (libjpeg-turbo)"} <= codecs.keys()
    assert all(
        min(codec["encode_ms"], codec["decode_ms"], codec["bits_per_pixel"]) > 0 for codec in codecs.values()
    )

    document["work"][0]["copies"] = 7
    print_document(document)
    assert "MISSED 3.5" in capsys.readouterr().out


def test_small_pictures_are_laid_side_by_side_and_not_stretched(gpu, tmp_path):
    pictures = [picture(48, 40, seed) for seed in range(6)]
    for index, pixels in enumerate(pictures):
        saved(tmp_path / f"{index}.png", pixels)
    source = open_source(str(tmp_path), gpu)
    replay = Replay(gpu, source, Display(size=(90, 40)))
    for index, frame in enumerate(replay.frames):
        assert np.array_equal(read_rgb(frame), np.hstack(pictures[2 * index : 2 * index + 2])[:, :90])
    replay.release()
    source.release()


@pytest.mark.parametrize("rival", rivals((128, 96)), ids=lambda rival: rival.title)
def test_a_rival_spends_the_bytes_asked_and_gives_the_picture_back(rival):
    pictures = [picture(128, 96, seed) for seed in range(2)]
    codec = _at_rate(rival, pictures, 2500)
    packets = [codec.encode(each) for each in pictures]
    assert 2500 <= len(packets[1]) < 3500
    assert np.abs([codec.decode(packet).astype(int) for packet in packets][1] - pictures[1]).mean() < 5


def test_reprojection_is_timed_on_a_scene(gpu):
    flags = ["--size", "96x64", "--frames", 1, "--preset", "trm", "--set", "trm.mode=reproject", "--json"]
    work = {row["name"]: row for row in json.loads(sidelong("bench", "spheres", *flags).out)["work"]}
    assert work["Your settings"]["ms"] > 0 and "draw" not in work["Your settings"]["passes"]
