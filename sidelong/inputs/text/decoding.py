"""From a file's bytes to its lines, whatever the encoding and the line ends, within limits."""

import codecs
import io
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple, TextIO

from pipeline.errors import SidelongError

MEGABYTE = 10**6
_HEAD_BYTES = 4096

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a ZIP archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a workbook; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x89PNG": "a PNG picture, not text; check the file's name",
    b"\xff\xd8\xff": "a JPEG picture, not text; check the file's name",
    b"SR_RESEARCH": "a binary EyeLink file; convert it with edf2asc",
    b"{\\rtf": "rich text; save it as plain text",
}


class Limit(NamedTuple):
    """How much of one kind of file is read."""

    kind: str
    megabytes: int
    lines: int


SMALL_FILE = Limit("a file of settings", megabytes=1, lines=100_000)


def read_text(path: str | Path, limit: Limit = SMALL_FILE) -> str:
    with open_text(path, limit) as stream:
        return stream.read()


@contextmanager
def open_text(path: str | Path, limit: Limit) -> Iterator[TextIO]:
    """A stream whose lines end in \\n. The limits are checked first, in constant memory."""
    try:
        _check_size(Path(path), limit)
        with Path(path).open("rb") as binary:
            encoding = _encoding_of(binary.read(_HEAD_BYTES), path)
            binary.seek(0)
            errors = "windows-1252-fallback" if encoding.startswith("utf-8") else "strict"
            # Translating line ends would make this pass several times slower.
            blocks = iter(partial(binary.read, MEGABYTE), b"")
            _check_lines(codecs.iterdecode(blocks, encoding, errors), path, limit)
            binary.seek(0)
            with io.TextIOWrapper(binary, encoding, errors) as stream:
                yield stream
    except FileNotFoundError:
        raise SidelongError(f"{path} does not exist; check the path") from None
    except OSError as error:
        raise SidelongError(f"cannot read {path}: {error.strerror}; check the file") from None
    except UnicodeError:
        raise SidelongError(f"{path} is cut short or damaged within a character; save it again") from None


def _check_size(path: Path, limit: Limit) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        what = "a folder" if path.is_dir() else "a pipe or a device"
        raise SidelongError(f"{path} is {what}; give a file")
    if status.st_size > limit.megabytes * MEGABYTE:
        raise SidelongError(
            f"{path} is {status.st_size / MEGABYTE:,.1f} MB, past the limit of {limit.megabytes:,} MB for "
            f"{limit.kind}; check that it is the right file, or shorten it"
        )


def _encoding_of(head: bytes, path: str | Path) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for signature, what in _NOT_TEXT.items():
        if head.startswith(signature):
            raise SidelongError(f"{path} is {what}")
    # Unmarked UTF-16: in mostly Latin text, nearly every second byte is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _check_lines(blocks: Iterable[str], path: str | Path, limit: Limit) -> None:
    lines, unbroken, blank = 0, 0, True
    for block in blocks:
        if "\0" in block:
            raise SidelongError(f"{path} is not text, or is damaged; check that it is the right file")
        ends = block.count("\n") or block.count("\r")
        unbroken = 0 if ends else unbroken + len(block)
        if unbroken > MEGABYTE:
            raise SidelongError(f"{path} has a line of over a million characters; check the file")
        lines += ends
        if lines > limit.lines:
            raise SidelongError(
                f"{path} is past the limit of {limit.lines:,} lines for {limit.kind}; shorten it"
            )
        blank = blank and block.isspace()
    if blank:
        raise SidelongError(f"{path} is empty; save or export it again")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Keys and numbers are ASCII, so another code page can only misspell a title or a file's name."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252-fallback", _as_windows_1252)
