"""`sidelong tune`."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from pipeline.errors import SidelongError
from pipeline.setting_keys import declaration_of, differences, flattened
from sidelong.commands.measuring import (
    DEFAULT_OPTIONS,
    MeasureOptions,
    SourceNames,
    UseVdp,
    check_min_score,
    check_suffix,
    has_vdp,
    write_json,
)
from sidelong.commands.wildcards import expanded
from sidelong.inputs.presets import save_preset
from sidelong.jobs.options import DEFAULT_PRESET
from sidelong.measure import vdp as vdp_extra
from sidelong.outputs.formats import refuse_other_format
from sidelong.outputs.terminal import note

if TYPE_CHECKING:
    from sidelong.measure.tuning.goal import Goal

GOAL_MISSED_STATUS = 1


def tune(
    *sources: SourceNames,
    output: Annotated[Path, Parameter(alias="-o")],
    min_score: float | None = None,
    min_jod: float | None = None,
    max_bpp: float | None = None,
    max_flip: float | None = None,
    trials: int = 20,
    minutes: float = 6.0,
    json: Path | None = None,
    vdp: UseVdp = True,
    options: MeasureOptions = DEFAULT_OPTIONS,
) -> int:
    """Search for the fewest bits that keep a quality, or the best quality within a budget.

    It starts from `--preset` (default: all), and leaves alone whatever `--set` names. It reports on frames
    that it did not tune on, and exits with status 1 if the goal is not met.

    ```
    sidelong tune hall midday --min-score 9.7 --size 360x400 -o mine.toml
    sidelong tune photo.jpg --max-bpp 2 --set acuity.fovea_deg=10 -o small.toml
    ```

    Parameters
    ----------
    output
        The preset, a .toml file.
    min_score
        Goal: the fewest bits at this score from the judge or better; 10 is no difference. It needs no extra.
    min_jod
        Goal: the fewest bits at this FovVideoVDP quality or better; 10 is no difference.
    max_bpp
        Goal: the best quality within this many bits per pixel, in real bytes. Quality is FovVideoVDP's if
        that is in use, and else the judge's.
    max_flip
        Goal: the fewest bits at this eccentricity-weighted FLIP or less. It needs no extra.
    trials
        Combinations of settings to try.
    minutes
        No trial starts after this long. The final checks take more.
    json
        Also write the report to this file.
    """
    from pipeline.proof.proven import proven_gpu
    from sidelong.jobs.runner import Run
    from sidelong.measure.columns import print_table
    from sidelong.measure.tuning import report
    from sidelong.measure.tuning.search import Search

    check_suffix(output, ".toml")
    refuse_other_format(json, ".json")
    preset, *others = options.presets(DEFAULT_PRESET)
    if others:
        raise SidelongError("tune starts from one preset; give --preset once")
    if not sources:
        raise SidelongError("there is nothing to tune on; name a scene, a file or a folder")
    if trials < 1 or not minutes > 0:
        raise SidelongError("the search needs at least one trial and some time; raise --trials or --minutes")
    jobs = [options.job_under(preset, source, output, json) for source in expanded(sources)]
    base = jobs[0].settings
    keys = [declaration_of(assignment.partition("=")[0]).key for assignment in options.assignments()]
    if {"wavelet.bits_per_pixel", "wavelet.megabits_per_second"} & set(keys):
        keys.append("wavelet.enabled")  # No other coder would keep to the ceiling.
    with ExitStack() as opened:
        gpu = proven_gpu()
        opened.callback(gpu.release)
        runs = [opened.enter_context(Run(job, gpu)) for job in jobs]
        goal = _goal(min_score, min_jod, max_bpp, max_flip, vdp)  # It may note, so all refusals come first.
        print(f"Searching for {goal}", flush=True)
        search = Search(runs, goal, base, {key: flattened(base)[key] for key in keys})
        tuned = search.run(trials, minutes * 60, options.seed)

    print(f"\nOn the tuning frames ({goal.limited.name} of the worst clip, mean {goal.minimised.name}):")
    print_table(["preset", "goal"], report.preset_rows(tuned, goal))
    print("\nThe tuned settings, clip by clip:")
    print_table(["use", "source", "size", "start", "frames", "gaze"], report.clip_rows(tuned))
    changes = ", ".join(f"{key}={value}" for key, value in differences(tuned.settings, base).items())
    print(f"\nChanged from {preset}, after {tuned.trials} trials: {changes or 'nothing'}")
    for text in [text for run in runs for text in run.source.notes] + tuned.notes:
        note(text)
    print(report.verdict(tuned, goal))
    if json:
        write_json(json, report.as_json(tuned, goal))
    if tuned.held_out:
        save_preset(output, tuned.settings, report.heading(tuned, goal))
    print(
        f"Wrote {output}" if tuned.held_out else "No preset was written; relax the goal or what --set holds."
    )
    return 0 if report.is_met(tuned.held_out, goal) else GOAL_MISSED_STATUS


def _goal(
    min_score: float | None,
    min_jod: float | None,
    max_bpp: float | None,
    max_flip: float | None,
    use_vdp: bool,
) -> "Goal":
    from sidelong.measure.meters import BITS, JOD, SCORE, WEIGHTED_FLIP, VdpMeter
    from sidelong.measure.tuning.goal import Goal

    if sum(limit is not None for limit in (min_score, min_jod, max_bpp, max_flip)) != 1:
        raise SidelongError(
            "tune needs exactly one goal; give --min-score, --min-jod, --max-bpp or --max-flip"
        )
    if min_score is not None:
        check_min_score(min_score)
        uses_vdp = has_vdp(use_vdp, "FLIP alone checks the judge's choice")
        return Goal(SCORE, min_score, BITS, (VdpMeter,) if uses_vdp else ())
    if max_bpp is not None:
        if not 0 < max_bpp < math.inf:
            raise SidelongError(f"--max-bpp cannot be {max_bpp:g}; give a number above 0")
        uses_vdp = has_vdp(use_vdp, "quality is the judge's score")
        return Goal(BITS, max_bpp, JOD if uses_vdp else SCORE)
    if max_flip is not None:
        if not 0 <= max_flip <= 1:
            raise SidelongError(f"--max-flip cannot be {max_flip:g}; give a number from 0 to 1")
        return Goal(WEIGHTED_FLIP, max_flip, BITS)
    assert min_jod is not None
    if not 0 <= min_jod <= vdp_extra.NO_DIFFERENCE_JOD:
        raise SidelongError(
            f"--min-jod cannot be {min_jod:g}; give a number from 0 to 10, which is no difference"
        )
    if not (use_vdp and vdp_extra.is_installed()):
        remedy = vdp_extra.INSTALL_HINT if use_vdp else "leave out --no-vdp"
        raise SidelongError(
            f"--min-jod needs FovVideoVDP; {remedy}, or use --min-score, which needs no extra"
        )
    return Goal(JOD, min_jod, BITS)
