"""Reads and writes OpenGL state directly, since moderngl can read almost none."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_double, c_float, c_int, c_ubyte
from functools import partial
from typing import Any, NamedTuple

Reader = Callable[[], list[Any]]


class Piece(NamedTuple):
    """One piece of state. `write(*read())` changes nothing."""

    read: Reader
    write: Callable[..., Any]
    ours: Sequence[Any] | None = None
    """What our passes expect; None if they set it themselves."""


class GlCalls:
    """A context's OpenGL functions, by their names less `gl`. Pass a float wrapped in its ctypes type."""

    def __init__(self, ctx: Any) -> None:
        loader = ctx.mglo._context
        self._address_of = getattr(loader, "load_opengl_function", None) or loader.load

    def __getattr__(self, name: str) -> Callable[..., int]:
        # Only a C prototype takes more arguments than it declares, and 64-bit Windows calls as C does.
        function = ctypes.CFUNCTYPE(c_ubyte)(self._address_of("gl" + name))
        setattr(self, name, function)
        return function

    def reader(self, *names: int, index: int | None = None, count: int = 1, kind: Any = c_int) -> Reader:
        """A function that gives `count` values for each name. It is prepared, since it runs every frame."""
        getter = {c_int: "GetInteger", c_float: "GetFloat", c_double: "GetDouble"}[kind]
        get = getattr(self, getter + ("v" if index is None else "i_v"))
        wanted = count * len(names)
        found = (kind * (wanted + 1))()  # Some drivers give two polygon modes.
        place = () if index is None else (index,)
        calls = [
            (name, *place, ctypes.byref(found, at * ctypes.sizeof(kind))) for at, name in enumerate(names)
        ]

        def read() -> list[Any]:
            for arguments in calls:
                get(*arguments)
            return found[:wanted]

        return read

    def piece(
        self,
        setter: str,
        *names: int,
        to: int | None = None,
        index: int | None = None,
        count: int = 1,
        kind: Any = c_int,
        ours: Sequence[Any] | None = None,
    ) -> Piece:
        """State that is read under `names`, and written by `setter([to or index], *values)`."""
        write = partial(getattr(self, setter), *(value for value in (to, index) if value is not None))
        return Piece(
            self.reader(*names, index=index, count=count, kind=kind),
            write if kind is c_int else lambda *values: write(*map(kind, values)),
            ours and list(ours),
        )

    def switch(self, *name: int, ours: list[int]) -> Piece:
        """A capability, or one index of it."""
        suffix = "i" * (len(name) - 1)
        ask, enable, disable = (getattr(self, verb + suffix) for verb in ("IsEnabled", "Enable", "Disable"))
        return Piece(lambda: [ask(*name)], lambda on: (enable if on else disable)(*name), ours)
