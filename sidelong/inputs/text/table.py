"""Tables with a header: any common separator, decimal mark and letter case, under any title."""

import csv
import math
import re
import unicodedata
from array import array
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from pipeline.errors import SidelongError
from sidelong.inputs.text.decoding import Limit, open_text
from sidelong.inputs.text.keys import key_of
from sidelong.inputs.text.numbers import decimal_mark_of, number_from

MEASUREMENTS = Limit("a table of measurements", megabytes=20, lines=100_000)
HEAD_LINES = 200
"""The header is looked for in this many lines, and the decimal mark in as many after it."""

_SEPARATORS = "\t;,|"
_ROWS_AT_ONCE = 512
_HEAD_CELLS = 100_000
_UNIT = re.compile(r"([^\[(]+)[\[(]([^\[(]*)[\])]")
_COMMENT = re.compile(r"#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#)")
"""A spreadsheet's errors start with the same sign, and are not comments."""
_SUMMARIES = ("total", "totals", "sum", "average", "mean")


@dataclass(frozen=True)
class TableColumn:
    index: int
    name: str
    """As written."""
    key: str
    unit: str
    """What follows the name in brackets. Both are as `key_of` gives them."""

    @classmethod
    def named(cls, index: int, name: str) -> "TableColumn":
        parts = _UNIT.fullmatch(unicodedata.normalize("NFKC", name).strip())
        stem, unit = parts.groups() if parts else (name, "")
        return cls(index, name.strip(), key_of(stem), key_of(unit))


@dataclass(frozen=True)
class TableHeader:
    path: str | Path
    columns: tuple[TableColumn, ...]

    def has(self, *names: str) -> bool:
        return {key_of(name) for name in names} <= {column.key for column in self.columns}

    def find(self, *names: str, units: Sequence[str] | None = None) -> TableColumn | None:
        """The column with the first of these names that is present, in one of `units` if they are given."""
        for key in map(key_of, names):
            found = [c for c in self.columns if c.key == key and (units is None or c.unit in units)]
            if len(found) > 1:
                raise SidelongError(
                    f"{self.path} has both {found[0].name!r} and {found[1].name!r} as columns; remove one"
                )
            if found:
                return found[0]
        return None

    def need(self, *names: str, units: Sequence[str] | None = None) -> TableColumn:
        if column := self.find(*names, units=units):
            return column
        if column := self.find(*names):
            raise SidelongError(
                f"{self.path}: the unit of {column.name!r} is not one that is read; convert it"
            )
        raise SidelongError(f"{self.path} has no column {names[0]!r}; add it, or export it too")


@dataclass(frozen=True)
class Rows:
    """Chosen columns as float64, with NaN for an empty cell."""

    path: str | Path
    lines: np.ndarray
    """Each row's line in the file."""
    values: Mapping[TableColumn, np.ndarray]

    def __getitem__(self, column: TableColumn) -> np.ndarray:
        return self.values[column]

    def refuse(self, wrong: np.ndarray, why: str) -> None:
        """Stops at the first row that is wrong, naming its line."""
        if wrong.any():
            raise SidelongError(f"{self.path}, line {self.lines[wrong.argmax()]}: {why}")

    def filled(self, column: TableColumn) -> np.ndarray:
        self.refuse(~np.isfinite(self[column]), f"{column.name} has no value; fill it in, or remove the row")
        return self[column]


class Table:
    """An open table whose header has been found. Its rows stream, and can be read once."""

    def __init__(
        self, stream: Iterator[str], path: str | Path, is_header: Callable[[TableHeader], bool], wanted: str
    ) -> None:
        self.path = path
        self.header, self.preamble, self._separator = _find_header(stream, path, is_header, wanted)
        self._header_line = len(self.preamble) + 1
        self._width = max(column.index for column in self.header.columns if column.name) + 1
        head = list(islice(stream, HEAD_LINES))
        self._decimal_mark = decimal_mark_of(cell for line in head for cell in _cells(line, self._separator))
        self._labels = {cell.strip() for line in head for cell in _cells(line, self._separator)[:1]}
        self._lines = chain(head, stream)
        self._ends_mid_line = False

    def read(
        self,
        *columns: TableColumn | None,
        words: Mapping[TableColumn, Callable[[str], float]] = {},
        skip: tuple[TableColumn, Collection[str]] | None = None,
    ) -> Rows:
        """`words` are columns of text, each with a function from a cell to a number.

        `skip` leaves out the rows in which a column holds one of some lower-case words.
        """
        chosen = list(dict.fromkeys([*filter(None, columns), *words]))
        lines, values = array("i"), [array("d") for _ in chosen]
        numeric = [column.index for column in chosen if column not in words]
        rows = self._rows(itemgetter(-1, *(column.index for column in chosen)), numeric, skip)
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            at, *cells_by_column = zip(*batch, strict=True)
            lines.extend(at)
            for column, cells, numbers in zip(chosen, cells_by_column, values, strict=True):
                if column in words:
                    meanings = {cell: words[column](cell) for cell in set(cells)}
                    numbers.extend(map(meanings.__getitem__, cells))
                else:
                    numbers.extend(self._numbers(cells, at, column))
        if not lines:
            raise SidelongError(f"{self.path} has a header but no rows; save or export it again")
        return Rows(self.path, np.asarray(lines), dict(zip(chosen, map(np.asarray, values), strict=True)))

    def _rows(
        self,
        pick: Callable[[list], tuple],
        numeric: list[int],
        skip: tuple[TableColumn, Collection[str]] | None,
    ) -> Iterator[tuple]:
        """Each row that is not empty or a comment, with its line number added as a last cell."""
        reader = csv.reader(
            self._watched_lines(), delimiter=self._separator, skipinitialspace=True, strict=True
        )
        first_name, width = self.header.columns[0].name, self._width
        last = "", 0
        try:
            for row in reader:
                line = self._header_line + reader.line_num
                first = row[0].strip() if row else ""
                may_be_no_data = not first or first == first_name or first[0] == "#"
                if may_be_no_data and self._holds_no_data(row, numeric, line):
                    continue
                if skip and len(row) > skip[0].index and row[skip[0].index].strip().lower() in skip[1]:
                    continue
                if len(row) != width:
                    self._fit_to_header(row, line)
                last = first, line
                row.append(line)  # type: ignore[arg-type]
                yield pick(row)
        except csv.Error as error:
            line = self._header_line + reader.line_num
            raise SidelongError(f"{self.path}, line {line}: {error}; check its quotation marks") from None
        if key_of(last[0]) in _SUMMARIES:
            raise SidelongError(f"{self.path}, line {last[1]}: {last[0]!r} is not a row of data; remove it")

    def _watched_lines(self) -> Iterator[str]:
        for line in self._lines:
            self._ends_mid_line = line[-1] != "\n"
            yield line

    def _holds_no_data(self, row: list[str], numeric: list[int], line: int) -> bool:
        cells = [cell.strip(" \t\xa0\x1a") for cell in row]
        repeats_header = cells[: self._width] == [
            column.name for column in self.header.columns[: self._width]
        ]
        if not any(cells) or repeats_header:
            return True
        return bool(_COMMENT.match(cells[0])) and not self._is_labelled_row(cells, numeric, line)

    def _is_labelled_row(self, cells: list[str], numeric: list[int], line: int) -> bool:
        """Whether a row that starts with # is data under a label such as #1, and not a comment."""
        label = cells[0][1:]
        if 0 in numeric or label[:1].isspace() or max(numeric, default=0) >= len(cells):
            return False
        if not any(re.fullmatch(r"[-+−.,\d]*\d(?:[eE][-+]?\d+)?", cells[index]) for index in numeric):
            return False
        if label and (label in self._labels or (label.isdecimal() and any(map(str.isdecimal, self._labels)))):
            raise SidelongError(
                f"{self.path}, line {line}: the # of {cells[0][:20]!r} could be part of a label or start a "
                "comment; put a space after it to skip the row, or remove it to keep the row"
            )
        return True

    def _fit_to_header(self, row: list[str], line: int) -> None:
        if len(row) < self._width and self._ends_mid_line:
            raise SidelongError(
                f"{self.path} is cut short in line {line}; remove that line, or copy it again"
            )
        if "".join(row[self._width :]).strip():
            remedy = "with decimal commas, separate the columns by semicolons or tabs"
            raise SidelongError(
                f"{self.path}, line {line}: {len(row)} cells under {self._width} column names; "
                + (remedy if self._separator == "," else "name every column")
            )
        row.extend([""] * (self._width - len(row)))

    def _numbers(self, cells: Sequence[str], lines: Sequence[int], column: TableColumn) -> list[float]:
        try:
            # Plain cells are converted all at once. A stray point is made to fail, to be looked at below.
            if self._decimal_mark == ",":
                plain: Sequence[str] = "\0".join(cells).replace(".", "?").replace(",", ".").split("\0")
            else:
                plain = cells
            return [float(cell) if cell else math.nan for cell in plain]
        except ValueError:
            numbers = []
        for cell, line in zip(cells, lines, strict=True):
            try:
                numbers.append(number_from(cell, self._decimal_mark))
            except ValueError as error:
                raise SidelongError(f"{self.path}, line {line}, {column.name}: {error}") from None
        return numbers


@contextmanager
def open_table(
    path: str | Path, is_header: Callable[[TableHeader], bool], wanted: str, limit: Limit = MEASUREMENTS
) -> Iterator[Table]:
    """`wanted` describes the header, for the message when there is none."""
    with open_text(path, limit) as stream:
        yield Table(stream, path, is_header, wanted)


def read_table(path: str | Path, required_columns: Sequence[str]) -> dict[str, np.ndarray]:
    """Those columns as float64, by the names given. Every cell must hold a finite number."""
    wanted = "the columns " + ", ".join(required_columns)
    with open_table(path, lambda header: header.has(*required_columns), wanted) as table:
        columns = {name: table.header.need(name) for name in required_columns}
        rows = table.read(*columns.values())
    return {name: rows.filled(column) for name, column in columns.items()}


def _find_header(
    stream: Iterator[str], path: str | Path, is_header: Callable[[TableHeader], bool], wanted: str
) -> tuple[TableHeader, list[str], str]:
    """The header, the lines above it, and the separator."""
    preamble: list[str] = []
    first, cells_left = "", _HEAD_CELLS
    for line in islice(stream, HEAD_LINES):
        first = first or line.strip()
        # numpy.savetxt writes its header as a comment.
        names = line.removeprefix("# ")
        present = [separator for separator in _SEPARATORS if separator in names.strip()]
        for separator in sorted(present, key=names.count, reverse=True) or [" "]:
            cells = _cells(names, separator)
            cells_left -= len(cells)
            if cells_left < 0:
                break
            header = TableHeader(path, tuple(TableColumn.named(*cell) for cell in enumerate(cells)))
            if is_header(header):
                return header, preamble, separator
        preamble.append(line)
    raise SidelongError(f"{path} has no header with {wanted}; it starts with {first[:60]!r}")


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
