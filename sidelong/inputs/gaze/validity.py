"""Columns that say whether a sample was tracked: validity, confidence and blinks, under their usual names."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidelong.inputs.gaze.samples import Viewing
from sidelong.inputs.text.keys import key_of
from sidelong.inputs.text.numbers import number_from
from sidelong.inputs.text.table import Rows, TableColumn, TableHeader

MIN_CONFIDENCE = 0.6
"""Pupil Labs' own threshold."""

_QUALIFIER = (
    "is|gaze|eyes|eye|combined|combine|sample|point|direction|dir|orientation|pose|data|tracker|tracking"
    "|id|flag|code|level|score|value|state|mean|avg|average|has|in|track|pupil|left|right|l|r|2"
)
_NAME = re.compile(
    rf"(?P<before>(?:{_QUALIFIER})*?)"
    r"(?:(?P<valid>validity|valid|tracked|tracking|status|worn|found|detected|has(?:gaze|value)|gazeok)"
    r"|(?P<confidence>confidence|conf|quality)|(?P<lost>blinking|blink|lost|loss|invalid|missing|closed)"
    r"|(?P<open>openness|pupil(?:size|diameter|diam|area|radius)(?:mm|px)?)"
    r"|(?P<event>event(?:type|label)?|movement(?:type)?|category)|(?P<location>(?:space)?locationflags))"
    rf"(?P<after>(?:{_QUALIFIER})*)"
)
_KINDS = ("valid", "confidence", "lost", "open", "event", "location")
_AKIN = re.compile(r"valid(?!ation)|confiden|blink|^(?:is)?(?:ok|good|bad|success)$")
"""Such a column may be about the gaze, or about a trial or a hand, so it is only named."""
_MAX_NAME = 40
_SIDES = {"left": 0, "l": 0, "right": 1, "r": 1, "2": 1}
_YES = ("true", "yes", "y", "t", "valid", "ok", "good", "tracked", "tracking", "high", "wahr", "vrai")
_NO = ("false", "no", "n", "f", "invalid", "bad", "lost", "untracked", "nottracked", "low", "falsch", "faux")
_WORDS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
_TOBII_NOT_FOUND = 4
"""Tobii's older codes run the other way: 0 and 1 are an eye that was found, and 4 is none."""
_SRANIPAL_ALL, _SRANIPAL_DIRECTION = 0b11111, 0b10
_OPENXR_TRACKED = 0b101
"""The bits of `XrSpaceLocationFlags` for an orientation that is valid, and tracked."""


class _Flag(NamedTuple):
    column: TableColumn
    kind: str
    side: int | None


class Validity:
    def __init__(self, header: TableHeader) -> None:
        self._flags = []
        self._unread = []
        for column in header.columns:
            if name := _NAME.fullmatch(column.key[:_MAX_NAME]):
                kind = next(kind for kind in _KINDS if name[kind])
                words = re.findall(_QUALIFIER, f"{name['before']} {name['after']}")
                self._flags.append(_Flag(column, kind, next((_SIDES[w] for w in words if w in _SIDES), None)))
            elif _AKIN.search(column.key):
                self._unread.append(f"{column.name!r:.40}")
        self.words: dict[TableColumn, Callable[[str], float]] = {
            flag.column: _names_a_blink if flag.kind == "event" else truth for flag in self._flags
        }
        """For `Table.read`."""

    def lost(self, rows: Rows, eyes: int, viewing: Viewing, side: int | None = None) -> np.ndarray:
        """(N, eyes). One gaze for both eyes is lost when both are, unless it is that of one `side`."""
        if self._unread and all(flag.kind in ("open", "event") for flag in self._flags):
            viewing.doubt(
                f"no sample is dropped for {' or '.join(self._unread[:3])}, "
                "so name a column valid, confidence or blink if it marks lost gaze"
            )
        by_side: dict[int | None, np.ndarray] = {}
        for flag in self._flags:
            if (lost := _lost(flag, rows[flag.column], viewing)) is not None:
                by_side[flag.side] = by_side.get(flag.side, False) | lost
        both = by_side.pop(None, np.zeros(len(rows.lines), bool))
        if eyes == 2:
            numbered = any(flag.column.key.endswith("2") for flag in self._flags)  # valid and valid2
            right = by_side.get(1, False) | (both & (not numbered))
            return np.stack([both | by_side.get(0, False), right], axis=1)
        own = [by_side[side]] if side in by_side else list(by_side.values())
        return (both | np.all(own, axis=0) if own else both)[:, None]


def truth(cell: str) -> float:
    """A flag as a number: NaN for an empty cell, and infinity for a word that is not known."""
    try:
        return float(cell)
    except ValueError:
        try:
            return number_from(cell, "," if "," in cell else ".")
        except ValueError:
            return _WORDS.get(key_of(cell), math.inf)


def _names_a_blink(cell: str) -> float:
    return float(key_of(cell) in ("blink", "blinking", "eyesnotfound"))


def _lost(flag: _Flag, values: np.ndarray, viewing: Viewing) -> np.ndarray | None:
    """None, and a word to the user, where the column's code is not a known one."""
    given, name = values[~np.isnan(values)], flag.column.name
    if flag.kind == "event":
        return values > 0 if values.any() else None
    if flag.kind == "lost" and np.isfinite(given).all():
        # A face tracker's blink is a weight from 0 to 1, and is seldom quite 0.
        is_weight = given.max(initial=0) <= 1 and (given % 1).any()
        return values > (0.5 if is_weight else 0)
    if not len(given):
        return None
    if flag.kind == "open":
        # A headset that does not measure it writes 0 throughout.
        return values <= 0 if given.max() > 0 else None
    if flag.kind == "location" and given.min() >= 0 and given.max() <= 0b1111:
        return _lacks_bits(values, _OPENXR_TRACKED)
    if flag.kind == "confidence" and given.max() <= 100:
        is_percent = given.max() > 10 or "%" in name
        if is_percent or given.max() <= 1:
            return ~(values >= MIN_CONFIDENCE * (100 if is_percent else 1))
    elif flag.kind == "valid":
        codes = set(np.unique(given).tolist())
        if "validity" in flag.column.key and codes <= {0, 1, 2, 3, 4} and _TOBII_NOT_FOUND in codes:
            return ~(values <= 1)
        if "valid" in flag.column.key and min(codes) >= 0 and max(codes) == _SRANIPAL_ALL:
            return _lacks_bits(values, _SRANIPAL_DIRECTION)
        # An eye that was never found is 0 throughout, and so is one that Tobii never lost.
        if codes <= {-1, 0, 1} and not (codes == {0} and re.search("validity|status", flag.column.key)):
            return ~(values > 0)
    viewing.doubt(
        f"the column {name!r:.40} is ignored, since its codes are not plainly 1 for valid and 0 for lost"
    )
    return None


def _lacks_bits(values: np.ndarray, bits: int) -> np.ndarray:
    return np.nan_to_num(values).astype(int) & bits != bits
