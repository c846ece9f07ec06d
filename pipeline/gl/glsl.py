"""Assembles a shader's text from its files: `#include`, defines and `#pragma unroll`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import SidelongError

Defines = Mapping[str, object]
"""Numbers, booleans or GLSL text."""

HEADER = "#version 330 core"

_INCLUDE = re.compile(r'\s*#include\s+"([^"]+)"')
_LOOP = re.compile(r"(\s*)for \(int (\w+) = 0; \2 < (\w+); \2\+\+\) \{$")
_LONGEST_DEFINED_LOOP = 8
# Mesa writes 0:12(3), NVIDIA 0(12), AMD and Apple 0:12.
_LOCATION = re.compile(r"\b(\d+)(?::(\d+)(?:\(\d+\))?|\((\d+)\))\s*:")


class ShaderError(SidelongError):
    """A shader that does not compile. The message starts with its file and line."""


class ShaderText(NamedTuple):
    """A whole shader, less its `#version` line."""

    lines: tuple[str, ...]
    origins: tuple[tuple[Path, int], ...]
    """The file and line that each of `lines` came from. Mesa ignores the file number of `#line`."""

    @property
    def files(self) -> set[Path]:
        return {file for file, _ in self.origins}

    def with_header(self, header: str = HEADER) -> str:
        return "\n".join((header, *self.lines, ""))

    def explain(self, log: str, header: str = HEADER) -> str:
        """The first error in a compiler's log, as `file:line: message`."""
        entries = [entry for entry in log.splitlines() if "error" in entry.lower()]
        for entry in entries:
            if found := _LOCATION.search(entry):
                index = int(found[2] or found[3]) - 1 - len(header.splitlines())
                file, line = self.origins[min(max(index, 0), len(self.origins) - 1)]
                return f"{file}:{line}: {entry[found.end() :].strip()}"
        return f"{self.origins[-1][0]}: {' '.join((entries[-1] if entries else log).split())}"


def assemble(root: Path, name: str | Path, defines: Defines, unrolls: bool = True) -> ShaderText:
    """Reads `name`, and each file that it includes once. Relative names start at `root`."""
    path = root / name
    lines = [(f"#define {key} {_literal(value)}", path, 1) for key, value in defines.items()]
    included = _with_includes(root, path, set())
    lines += _unrolled(included, defines) if unrolls else included
    return ShaderText(tuple(text for text, _, _ in lines), tuple((file, at) for _, file, at in lines))


_Line = tuple[str, Path, int]


def _literal(value: object) -> str:
    return str(int(value) if isinstance(value, bool) else value)


def _with_includes(root: Path, path: Path, seen: set[Path]) -> list[_Line]:
    if path in seen:
        return []
    seen.add(path)
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise ShaderError(f"{path}: {error.strerror}; check the shader's name") from error
    lines: list[_Line] = []
    for number, line in enumerate(text.splitlines() or [""], start=1):
        if include := _INCLUDE.match(line):
            lines += _with_includes(root, root / include[1], seen)
        elif line.startswith("#version"):
            continue
        else:
            # Some drivers reject non-ASCII letters even in a comment.
            lines.append((line.encode("ascii", "replace").decode(), path, number))
    return lines


def _unrolled(lines: list[_Line], defines: Defines) -> list[_Line]:
    """Writes out each `for (int i = 0; i < N; i++) {` that follows `#pragma unroll`.

    Drivers keep long loops rolled, and an array that a rolled loop indexes lives in memory, not registers.
    The loop ends at the first `}` with the indentation of its `for`. N may be a define, which follows a
    setting and can be large, so then only a short loop is written out.
    """
    result: list[_Line] = []
    rest = iter(lines)
    for line in rest:
        if line[0].strip() != "#pragma unroll":
            result.append(line)
            continue
        text, file, number = next(rest, line)
        loop = _LOOP.match(text)
        if not (loop and (count := str(defines.get(loop[3], loop[3]))).isdigit()):
            raise ShaderError(f"{file}:{number}: #pragma unroll needs `for (int i = 0; i < N; i++) {{`")
        indent, counter, bound = loop.groups()
        if bound in defines and int(count) > _LONGEST_DEFINED_LOOP:
            result.append((text, file, number))
            continue
        body = []
        for inner in rest:
            body.append(inner)
            if inner[0] == indent + "}":
                break
        for value in range(int(count)):
            result += [
                (f"{indent}{{ const int {counter} = {value};", file, number),
                *_unrolled(body, defines),
            ]
    return result
