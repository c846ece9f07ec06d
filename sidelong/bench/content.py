"""Frames drawn beforehand, so that the benchmark times the pipeline and not the source."""

import itertools
from collections.abc import Iterator

import numpy as np

from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Size, Targets, read_texture
from pipeline.settings import ShadingSettings
from pipeline.source import Drawing, Source, View
from pipeline.tone import Tone
from pipeline.vision.display import Display

_FRAMES = 3
_SPACING_S = 0.25


class Replay(Source):
    """Gives another of a few frames of a source each time that it is drawn.

    A picture or clip that is smaller than the display is laid side by side with more of its frames, since
    stretching would make it smooth, and so quick to code.
    """

    high_dynamic_range = True  # So that luminance is sampled. The time does not depend on what alpha holds.

    def __init__(self, gpu: Gpu, source: Source, display: Display) -> None:
        self.source, self._targets = source, Targets(gpu.ctx)
        (width, height), cell = display.size, _cell_size(source, display.size)
        columns, rows = -(-width // cell[0]), -(-height // cell[1])
        cells = _drawn(source, display.resized(cell), _FRAMES * columns * rows)
        self.frames = []
        for index in range(_FRAMES):
            mosaic = np.vstack([np.hstack(list(itertools.islice(cells, columns))) for _ in range(rows)])
            # A still moves, by a number of pixels that puts other ones together in each tile.
            mosaic = np.roll(mosaic, 5 * index * (source.frame_count == 1), axis=1)
            self.frames.append(self._targets.upload(str(index), mosaic[:height, :width]))
        self._count = 0

    def draw(self, view: View) -> Drawing:
        self._count += 1
        return Drawing(self.frames[self._count % _FRAMES])

    def release(self) -> None:
        self._targets.release()


def _cell_size(source: Source, size: Size) -> Size:
    own = source.size or size
    return own if own[0] < size[0] or own[1] < size[1] else size


def _drawn(source: Source, display: Display, count: int) -> Iterator[np.ndarray]:
    """Frames from all along a source that ends, or a quarter of a second apart."""
    tone = Tone(display.curve, source.high_dynamic_range, source.default_adaptation_log2)
    if source.frame_count:
        indices = (step * source.frame_count // count for step in range(count))
        times_s = [source.time_of(index, display.refresh_hz) for index in indices]
    else:
        times_s = [step * _SPACING_S for step in range(count)]
    for time_s, repeats in itertools.groupby(times_s):
        pixels = read_texture(source.draw(View(time_s, display.size, display, tone, ShadingSettings())).color)
        yield from (pixels for _ in repeats)
