"""The command line: which commands there are, and how each one ends. Help loads no driver."""

import atexit
import difflib
import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from pipeline.errors import SidelongError
from sidelong import __version__
from sidelong.jobs.wheels import missing_wheels_explained
from sidelong.outputs.terminal import STOPS, log_as_notes, tolerate_any_encoding

if TYPE_CHECKING:  # It is imported once the collector is paused.
    from cyclopts import App

MISTAKE_STATUS = 2
_SIGNAL_STATUS_BASE = 128  # A shell reports death by signal N as 128 + N.

_COMMANDS = {
    "Look and render": {
        "view": "Open the window. This is the default command.",
        "xr": "Show a source in a headset, through OpenXR.",
        "render": "Render with no window, to a picture, a folder or a video.",
        "encode": "Write the packets to a .slg stream file.",
        "decode": "Play a .slg stream file from its bytes alone.",
    },
    "Measure and tune": {
        "judge": "Score how visible the difference between two pictures or videos is.",
        "compare": "Compare presets and standard codecs in bits and quality.",
        "tune": "Search for the best settings for a quality or a budget.",
        "sweep": "Run a grid of settings over many sources.",
        "study": "Run an experiment on an observer.",
        "fit": "Fit an LCD model or a threshold network to measurements.",
        "reproduce": "Measure the papers' headline figures.",
        "bench": "Time each pass.",
    },
    "Use from other programs": {
        "check": "Compare a render with a golden picture.",
        "serve": "Render and encode for a client on the network.",
        "connect": "Receive and show a server's frames.",
        "export-shaders": "Write shaders for another engine.",
    },
    "Look things up": {
        "settings": "List the settings that --set and preset files take.",
        "doctor": "Report the OpenGL set-up, and what to install.",
    },
}

_EXAMPLES = """Examples:

```
sidelong                                    # the live demo
sidelong photo.jpg --preset color           # your picture in the window
sidelong render hall -o hall.png --stats hall.json
sidelong render clip.mp4 -o out.mkv --gaze gaze.csv --set trm.enabled=true
sidelong encode cave -o cave.slg --frames 90
sidelong compare photo.jpg --fov 110
sidelong render --help                      # any command's own flags
```"""


def main(argv: Sequence[str] | None = None) -> NoReturn:
    """Runs a command and exits: with 0, with 1 if `check` found a difference, or with 2 after a mistake."""
    if argv is None:
        _spare_idle_work()
    tolerate_any_encoding()
    tokens = list(sys.argv[1:] if argv is None else argv)
    try:
        with _stops_unwind(), missing_wheels_explained(), log_as_notes():
            status = _run(tokens)
            sys.stdout.flush()
    except KeyboardInterrupt:
        print("sidelong: interrupted", file=sys.stderr)
        sys.exit(_SIGNAL_STATUS_BASE + signal.SIGINT)
    except SidelongError as error:
        _refuse(str(error))
    except OSError as error:
        if _is_closed_pipe(error):
            # The reader has all it wants, as in `| head`. Python flushes once more as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(0)
        where = f"{error.filename}: " if error.filename else ""
        _refuse(f"{where}{error.strerror or error}; check the path, its permissions and the free space")
    except MemoryError:
        _refuse("out of memory; use a smaller --size or a smaller input")
    sys.exit(status)


def build_app() -> "App":
    """Each command is the function of its name in the module of its name, imported when it is run."""
    from cyclopts import App, Group, Parameter

    app = App(
        name="sidelong",
        version=f"sidelong {__version__}",
        help="Sends a display only what the eye can see.",
        usage="sidelong [COMMAND] [SOURCE] [OPTIONS]",
        help_format="markdown",
        help_epilogue=_EXAMPLES,
        default_parameter=Parameter(negative_iterable=(), negative_none=()),
    )
    for title, commands in _COMMANDS.items():
        group = Group.create_ordered(title)
        for order, (name, summary) in enumerate(commands.items()):
            module = name.replace("-", "_")
            app.command(
                f"sidelong.commands.{module}:{module}", name, help=summary, group=group, sort_key=order
            )
    for flag in ("--help", "--version"):
        app[flag].group = group
    return app


def _spare_idle_work() -> None:
    """Only for a process that is ours, and before numpy and pydantic load."""
    atexit.register(gc.freeze)  # Python would search for garbage as it exits.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # Looking for them reads every package.
    # numpy's BLAS starts a thread for each core. By default each spins for 2^28 cycles before it sleeps.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")


def _run(tokens: list[str]) -> int:
    with _collector_paused():
        command = _parsed(tokens)
    status = command()
    return status if isinstance(status, int) else 0


def _parsed(tokens: list[str]) -> Callable[[], object]:
    from cyclopts import CycloptsError

    app = build_app()
    if tokens[:1] == ["help"]:
        tokens = [*tokens[1:], "--help"]
    if not tokens or tokens[0] not in app:
        _refuse_misspelt_command(tokens)
        tokens = ["view", *tokens]
    if not tokens[0].startswith("-"):
        # A command's own page shows its docstring and its own examples.
        command_app = app[tokens[0]]
        command_app.help_epilogue = ""
        command_app.usage = command_app.usage or None
        if command_app.default_command and command_app.default_command.__doc__:
            command_app.help = command_app.default_command.__doc__
    try:
        command, bound, _ = app.parse_args(tokens, print_error=False, exit_on_error=False)
    except CycloptsError as error:
        raise SidelongError(f"{str(error).rstrip()} See `sidelong {tokens[0]} --help`.") from None
    _check_whole_numbers(tokens, bound.arguments)
    return partial(command, *bound.args, **bound.kwargs)


def _check_whole_numbers(tokens: list[str], arguments: dict[str, object]) -> None:
    """The parser rounds, and so would take --frames 1.000 as one frame."""
    from sidelong.inputs.text.numbers import check_whole

    values = arguments | getattr(arguments.get("options"), "__dict__", {})
    for flag, text in pairwise(word for token in tokens for word in token.split("=", 1)):
        if flag.startswith("--") and type(values.get(flag[2:].replace("-", "_"))) is int:
            check_whole(text, flag)


def _refuse_misspelt_command(tokens: list[str]) -> None:
    """Otherwise `sidelong rendr hall` would be taken for the window on a file named rendr."""
    if tokens and not Path(tokens[0]).suffix and not os.path.exists(tokens[0]):  # noqa: PTH110 (never raises)
        names = [name for commands in _COMMANDS.values() for name in commands]
        for close in difflib.get_close_matches(tokens[0], names, n=1, cutoff=0.72):
            raise SidelongError(f"no command, scene or file is named {tokens[0]!r}; did you mean {close}?")


def _refuse(message: str) -> NoReturn:
    print("sidelong:", *(line.strip() for line in message.splitlines() if line.strip()), file=sys.stderr)
    sys.exit(MISTAKE_STATUS)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument, which other faults are too."""
    is_windows_way = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (is_windows_way and _output_has_no_reader())


def _output_has_no_reader() -> bool:
    try:
        os.write(sys.stdout.fileno(), b"\n")
    except OSError as error:
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return False


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Importing makes many objects and little garbage, so searching them as they come only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()  # They are now in the oldest generation, which is seldom searched.
        if was_on:
            gc.enable()


@contextmanager
def _stops_unwind() -> Iterator[None]:
    """Makes a stop leave through every `with` block, as Ctrl-C does, so that partial files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {
        stop: signal.signal(stop, lambda number, _: sys.exit(_SIGNAL_STATUS_BASE + number)) for stop in STOPS
    }
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
