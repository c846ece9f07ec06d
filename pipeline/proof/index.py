"""Which shaders each known answer vouches for. It is read at every start, so it imports no method."""

import json
from collections.abc import Iterator
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pipeline.gl.glsl import Defines
from pipeline.resources import ASSETS

KNOWN_ANSWERS = ASSETS / "known-answers"


class Aspect(StrEnum):
    PICTURE = "picture"
    PACKING = "packing"


class DriverCheck(NamedTuple):
    case: str
    aspect: Aspect


class ShaderUse(NamedTuple):
    fragment: str
    switches: frozenset[str]
    """The defines that are on. Their values follow sizes and settings, and are left out."""

    @classmethod
    def of(cls, fragment: str | Path, defines: Defines) -> "ShaderUse":
        return cls(str(fragment), frozenset(name for name, value in defines.items() if value))

    @classmethod
    def from_text(cls, text: str) -> "ShaderUse":
        fragment, *switches = text.split()
        return cls(fragment, frozenset(switches))

    def __str__(self) -> str:
        return " ".join([self.fragment, *sorted(self.switches)])


@cache
def shaders_by_check() -> dict[DriverCheck, list[ShaderUse]]:
    """Packing lists only the shaders that its case's picture does not need."""
    return dict(_entries())


def _entries() -> Iterator[tuple[DriverCheck, list[ShaderUse]]]:
    for path in sorted(KNOWN_ANSWERS.glob("*.json")):
        for aspect, uses in json.loads(path.read_bytes())["shaders"].items():
            yield DriverCheck(path.stem, Aspect(aspect)), [ShaderUse.from_text(use) for use in uses]
