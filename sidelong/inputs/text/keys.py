"""Matches names however they were spelt."""

import re
import unicodedata


def key_of(name: str) -> str:
    """A name without case, spaces or punctuation: `Gaze point X` and `gaze_point_x` are the same."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
