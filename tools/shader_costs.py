"""What AMD's compiler makes of every fragment shader, in a GPU's shape. These are not times.

    python -m tools.shader_costs                 # the costliest variant of each shader
    python -m tools.shader_costs --all color/    # every variant of those whose names start so

It exits with 1 if a variant spills, takes scratch memory or needs more than 128 registers.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import moderngl

from pipeline.errors import SidelongError
from pipeline.gl.glsl import Defines, assemble
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Target
from pipeline.judge.arrays import ArrayJudge
from pipeline.pipeline import Pipeline
from pipeline.player import Player
from pipeline.proof.answers import WrongAnswerError
from pipeline.proof.card import Card, card_pixels
from pipeline.proof.cases import CASES
from pipeline.proof.trials import Sending
from pipeline.resources import SHADERS
from pipeline.setting_keys import changed
from pipeline.settings import Settings
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze
from tools.amd_compiler import AmdCompiler, ShaderCost
from tools.shader_variants import ALWAYS, variants

MOST_REGISTERS = 128
_TRACED_SIZE = (640, 640)
_LONGEST_SHOWN_VALUE = 6
_COLUMNS = ("Shader", "Registers", "Spilled", "Scratch, bytes", "Waves", "Instructions", "A pixel")


class _Tally(Gpu):
    """Counts the fragments of each pass, and draws none."""

    def __init__(self) -> None:
        super().__init__()
        self.cpu_shape = self.prefers_memory_copies = False
        self.fragments: Counter[str] = Counter()
        self.defines: dict[str, list[Defines]] = defaultdict(list)

    def run(
        self,
        fragment: str | Path,
        target: Target,
        defines: Defines | None = None,
        vertex: str = "",
        /,
        **uniforms: Any,
    ) -> moderngl.Texture:
        _, _, width, height = target.framebuffer.viewport
        self.fragments[str(fragment)] += width * height
        if dict(defines or {}) not in self.defines[str(fragment)]:
            self.defines[str(fragment)].append(dict(defines or {}))
        return target.texture


def _traced() -> tuple[dict[str, float], dict[str, list[Defines]]]:
    """From the driver's checks: each shader's fragments for a pixel of the frame, and its real defines."""
    gpu, shares = _Tally(), dict[str, float]()
    source = Card(gpu)

    def note(display: Display, eyes: int = 1) -> None:
        for name, fragments in gpu.fragments.items():
            shares.setdefault(name, fragments / (display.size[0] * display.size[1] * eyes))
        gpu.fragments.clear()

    # Each method as it comes is first, so that its figure is the one kept.
    for trial in sorted(CASES.values(), key=lambda trial: len(getattr(trial, "changes", ()))):
        if not isinstance(trial, Sending):
            with suppress(SidelongError, WrongAnswerError):
                trial(gpu)
            gpu.fragments.clear()  # On the small card, and of any number of frames.
            continue
        display, player = Display(size=_TRACED_SIZE, curve=trial.curve), Player(gpu)
        pipeline = Pipeline(gpu, display, changed(Settings(), trial.changes))
        for index in range(trial.frames):
            frame = pipeline.frame(source, index)
            note(display, len(frame.eyes))
            with suppress(SidelongError):  # Nothing was drawn, so a packet may make no sense.
                packets = pipeline.packets(frame)
                note(display, len(frame.eyes))
                player.play(packets)
            note(display, len(frame.eyes))
        pipeline.release()
        player.release()
    display, pixels = Display(size=_TRACED_SIZE), card_pixels(0, _TRACED_SIZE)
    ArrayJudge(gpu, display).add([pixels], [pixels], [Gaze()], 0.0, heat_map=True)
    note(display)
    return shares, gpu.defines


def _costs(compiler: AmdCompiler, name: str, real: list[Defines]) -> Iterator[tuple[Defines, ShaderCost]]:
    base = {**ALWAYS, **(real[0] if real else {})}
    switched = variants(name, without={"CPU_SHAPE", "ROWS"})
    texts = set()
    for defines in [*real, *switched]:
        text = assemble(SHADERS, name, dict(sorted({**base, **defines}.items()))).with_header("#version 450")
        if text not in texts:
            texts.add(text)
            yield defines, compiler.cost(text)


def is_within_limits(cost: ShaderCost) -> bool:
    return cost.registers <= MOST_REGISTERS and not cost.spilled and not cost.scratch_bytes


def _rank(cost: ShaderCost) -> tuple[bool, int, int]:
    return not is_within_limits(cost), cost.registers, cost.instructions


def _row(name: str, defines: Defines, cost: ShaderCost, share: float | None) -> str:
    switches = [
        key if value is True or len(str(value)) > _LONGEST_SHOWN_VALUE else f"{key}={value}"
        for key, value in defines.items()
        if value and ALWAYS.get(key) != value
    ]
    title = " ".join([f"`{name}`", *switches, *["**OVER**"] * (not is_within_limits(cost))])
    a_pixel = "" if share is None else f"{cost.instructions * share:.1f}"
    cells = (title, cost.registers, cost.spilled, cost.scratch_bytes, cost.waves, cost.instructions, a_pixel)
    return f"| {' | '.join(map(str, cells))} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("starts", nargs="*", default=[""], metavar="START")
    parser.add_argument("--all", action="store_true", help="a row for every variant")
    arguments = parser.parse_args()
    names = [path.relative_to(SHADERS).as_posix() for path in sorted(SHADERS.rglob("*.frag"))]
    names = [name for name in names if name.startswith(tuple(arguments.starts))]
    if not names:
        parser.error(f"no shader's name starts with {' or '.join(arguments.starts)}")
    compiler, (shares, real), over = AmdCompiler(), _traced(), 0
    print(f"| {' | '.join(_COLUMNS)} |\n|{'---|' * len(_COLUMNS)}")
    for name in names:
        costs = list(_costs(compiler, name, real.get(name, [])))
        over += sum(not is_within_limits(cost) for _, cost in costs)
        worst = max(costs, key=lambda each: _rank(each[1]))
        for defines, cost in costs if arguments.all else [worst]:
            print(_row(name, defines, cost, shares.get(name)), flush=True)
    if over:
        print(f"{over} variants spill, take scratch or pass {MOST_REGISTERS} registers", file=sys.stderr)
    return bool(over)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except SidelongError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
