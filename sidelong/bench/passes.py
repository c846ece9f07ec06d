"""Each method's passes, in milliseconds and in copies: the time of one full-screen RGBA8 copy."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from pipeline.codec.unpack import Unpacker
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Targets
from pipeline.settings import Settings
from pipeline.vision.display import Display
from sidelong.bench.content import Replay
from sidelong.bench.timing import Work, clock_ms, medians_ms, passes_ms
from sidelong.inputs.presets import load_preset
from sidelong.jobs.runner import Run


@dataclass(frozen=True)
class Case:
    title: str
    preset: str
    budget_copies: float | None = None
    only: tuple[str, ...] = ()
    """The passes that count; empty for all, from the drawn scene to the displayed frame."""


CASES = (
    Case("Colour adjustment, the paper's method", "color", 3.5),
    Case("Colour adjustment, the joint method", "color-joint", 8),
    Case("Quantization and blur", "quantize", 3),
    Case("TRM at the receiver", "trm", 2.2, ("compensate",)),
    Case("Luminance sampling", "exposure", 0.1, ("sample luminance",)),
    Case("The preset all", "all", 3.5),
    Case("The preset wavelet", "wavelet"),
)
_PACKED_PRESETS = ("color", "all")
_PACKING_BUDGET_COPIES = 8


@dataclass(frozen=True)
class Row:
    title: str
    passes_ms: dict[str, float]
    budget_copies: float | None

    @property
    def ms(self) -> float:
        return sum(self.passes_ms.values())


@dataclass(frozen=True)
class PassTimes:
    copy_ms: float
    rows: list[Row]


def time_passes(gpu: Gpu, replay: Replay, display: Display, own: Settings | None, rounds: int) -> PassTimes:
    """`own` adds a row for the user's settings. Every time is the mean of a pair of frames."""
    with ExitStack() as opened:
        targets = Targets(gpu.ctx)
        opened.callback(targets.release)

        def run_for(settings: Settings) -> Run:
            source = replay.source if settings.trm.reprojects else replay  # A replay has no depth or camera.
            return opened.enter_context(Run.of(source, gpu, settings, display))

        def copy_twice() -> None:
            for frame in replay.frames[:2]:
                with gpu.timer.span("copy"):
                    gpu.run("lib/copy.frag", targets.get("copy", display.size), frame=frame)

        works: dict[str, Work] = {"copy": lambda: {"copy": passes_ms(gpu, copy_twice)["copy"] / 2}}
        cases = {case: load_preset(case.preset) for case in CASES} | (
            {Case("Your settings", ""): own} if own else {}
        )
        for case, settings in cases.items():
            works[case.title] = partial(pair_ms, run_for(settings), case.only)
        for preset in _PACKED_PRESETS:
            unpacker = Unpacker(gpu)
            opened.callback(unpacker.release)
            works[preset] = partial(_packing_ms, run_for(load_preset(preset)), unpacker)
        times = medians_ms(works, rounds, "Timing passes")

    rows = [Row(case.title, times[case.title], case.budget_copies) for case in cases]
    for preset in _PACKED_PRESETS:
        rows += [
            Row(f"{step.capitalize()}ing {preset}", {step: ms}, _PACKING_BUDGET_COPIES)
            for step, ms in times[preset].items()
        ]
    return PassTimes(times["copy"]["copy"], rows)


def pair_ms(run: Run, only: tuple[str, ...] = ()) -> dict[str, float]:
    times = passes_ms(run.gpu, lambda: [run.at() for _ in range(2)])
    return {name: ms / 2 for name, ms in times.items() if (name in only if only else name != "draw")}


def _packing_ms(run: Run, unpacker: Unpacker) -> dict[str, float]:
    frame = run.at()
    packets: list[bytes] = []
    return {
        "pack": clock_ms(run.gpu, lambda: packets.extend(run.pipeline.packets(frame))),
        "unpack": clock_ms(run.gpu, lambda: unpacker.unpack(packets[0])),
    }
