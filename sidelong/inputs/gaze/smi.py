"""SMI's text exports: the IDF Converter's samples, and BeGaze's raw data."""

import re

import numpy as np

from sidelong.inputs.gaze.columns import SECONDS_PER, elapsed, points_of
from sidelong.inputs.gaze.samples import Samples, Viewing, checked_samples
from sidelong.inputs.gaze.validity import truth
from sidelong.inputs.text.keys import key_of
from sidelong.inputs.text.table import Table, TableColumn, TableHeader

_EYES = {"B": "Binocular", "L": "Left", "R": "Right"}
_AREA = re.compile(r"calibration area:\W*([1-9]\d{0,5})\W+([1-9]\d{0,5})", re.IGNORECASE)
_REVERSED = re.compile(r"reversed:\W*(?!none)(\w+)", re.IGNORECASE)


def smi_eyes(header: TableHeader) -> list[tuple[list[TableColumn], TableColumn | None]]:
    """Each eye's x and y, and the column that names its blinks."""
    return [
        (
            [
                header.need(f"{short} POR {axis}", f"Point of Regard {long} {axis}", units=["px"])
                for axis in "XY"
            ],
            header.find(f"{short} Event Info", f"Category {long}"),
        )
        for short, long in _EYES.items()
        if header.has(f"{short} POR X") or header.has(f"Point of Regard {long} X")
    ]


def read_smi(table: Table, viewing: Viewing) -> Samples:
    """Pixels from the top left, and 0,0 for an eye that is lost. Gaze is the mean of the tracked eyes."""
    header, eyes, preamble = table.header, smi_eyes(table.header), "".join(table.preamble)
    size = (int(area[1]), int(area[2])) if (area := _AREA.search(preamble)) else viewing.screen_px()
    if turned := _REVERSED.search(preamble):
        viewing.doubt(f"the line 'Reversed: {turned[1]:.20}' is ignored")
    time = header.need("Time", "RecordingTime", units=["", *SECONDS_PER])
    kind = header.find("Type", "Category Group")
    flags = [header.find(f"{axes[0].name[0]} Validity") for axes, _ in eyes]
    rows = table.read(
        time,
        *(axis for axes, _ in eyes for axis in axes),
        words={event: lambda cell: key_of(cell) == "blink" for _, event in eyes if event}
        | {flag: truth for flag in flags if flag},
        skip=(kind, ("msg", "information")) if kind else None,
    )
    total, tracked = np.zeros((len(rows.lines), 2)), np.zeros((len(rows.lines), 1))
    for (axes, event), flag in zip(eyes, flags, strict=True):
        points = points_of(rows, *axes)
        seen = np.isfinite(points).all(axis=1) & points.any(axis=1) & (rows[event] == 0 if event else True)
        if flag and (rows[flag] == 1).any():  # Otherwise this tracker does not fill the column in.
            seen &= ~(rows[flag] <= 0)
        total[seen] += points[seen]
        tracked[seen] += 1
    times_s = elapsed(rows, time) * SECONDS_PER[viewing.hint("time") or time.unit or "us"]
    return checked_samples(
        "SMI", viewing, rows.lines, times_s, total / np.where(tracked, tracked, np.nan) / size
    )
