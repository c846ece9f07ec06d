"""Every variant of a shader, found from the switches in its text."""

import itertools
import re
from collections.abc import Iterator, Set
from pathlib import Path

from pipeline.codec.areas import DEFINES as WAVELET_DEFINES
from pipeline.codec.blocks import block_defines
from pipeline.gl.glsl import Defines, assemble
from pipeline.judge.constants import judge_defines
from pipeline.judge.model import fitted_judge
from pipeline.methods.color import ellipsoid_defines
from pipeline.resources import SHADERS
from pipeline.tone import Tone
from pipeline.vision.display import Curve

ALWAYS = {**Tone(Curve()).defines, **block_defines(), **WAVELET_DEFINES, **ellipsoid_defines()}
ALWAYS |= judge_defines(fitted_judge())
ALWAYS |= {
    "GROUP": 32,
    "LONGEST_RUN": 4096,
    "ZONES": 7,
    "TAPS_X": 6,
    "TAPS_Y": 5,
    "SIDE": 4,
    "LUMINANCE_SAMPLES": 256,
}
# The values that a define takes, where they are not off and on. None leaves it undefined.
VALUES: dict[str, list[object]] = {
    "CPU_SHAPE": [None, 1],
    "DISPLAY_GAMMA": [None, "vec3(2.2)"],
    "ROWS": [None, 1],
    "MEASURE": [None, 1],
    "AFTER_DECISION": [None, 1],
    "GRADE_SHAPER": [None, 1],
    "GRADE_TABLE": [None, 1],
    "TILE": [4, 3, 16],
    "SHOW": ["CASE", "BITS", "DEPTH"],
    "SAMPLES": [1, 4],
    "LAMP_COUNT": [0, 3],
    "TAPS": [0, 4],
}
EXHAUSTIVE_UP_TO = 32
_ANY_TILE_SIZE = ("codec/", "views/", "color/decide", "color/apply")


def variants(name: str | Path, without: Set[str] = frozenset()) -> Iterator[Defines]:
    """Every combination of a shader's switches; where those are many, each by itself and each left out."""
    text = assemble(SHADERS, name, ALWAYS).with_header()
    tested = re.findall(r"^\s*#(?:if|elif|ifdef) (.*)", text, re.M) + re.findall(r"bool\((\w+)\)", text)
    switches = set(re.findall(r"\b[A-Z][A-Z_]+\b", " ".join(tested))) - {"CASE", "BITS"} - without
    if "TILE" in text and (SHADERS / name).relative_to(SHADERS).as_posix().startswith(_ANY_TILE_SIZE):
        switches.add("TILE")
    choices = {switch: VALUES.get(switch, [0, 1]) for switch in sorted(switches)}
    combinations = list(itertools.islice(itertools.product(*choices.values()), EXHAUSTIVE_UP_TO + 1))
    if len(combinations) > EXHAUSTIVE_UP_TO:
        combinations = [
            tuple(values[-1 if (switch == odd) != others_on else 0] for switch, values in choices.items())
            for odd in [None, *choices]
            for others_on in (False, True)
        ]
    for combination in combinations:
        yield {switch: value for switch, value in zip(choices, combination, strict=True) if value is not None}
