"""Hands a fragment shader its uniforms as flat inputs, which is quicker on llvmpipe.

For each group of eight fragments, llvmpipe spends about 25 instructions on every number that it reads from a
uniform, and 2 on one from a flat input. So the vertex shader declares the uniforms, and passes them on.
"""

import re

from pipeline.gl.glsl import Defines

_UNIFORM = re.compile(r"uniform (float|u?int|[iu]?vec[234]|mat[234]) ([^;=]+);")
_OUTPUT = re.compile(r"^out ", re.MULTILINE)
_CONDITIONS = ("#if", "#elif", "#else", "#endif")
_MAIN = "void main() {"
_SLOTS = 29
"""llvmpipe passes 32 vectors between the stages. With many more, Mesa 22.3 crashes as it links."""


def with_flat_uniforms(vertex: str, fragment: str, defines: Defines) -> tuple[str, str]:
    """Both shaders, rewritten for the uniforms that fit. Each keeps its name, and stays under its `#if`.

    A uniform that the vertex shader has too must be outside any `#if` there.
    """
    declarations, copies, lines = [], [], []
    room = _SLOTS - len(_OUTPUT.findall(vertex))
    shared = {name for _, names in _UNIFORM.findall(vertex) for name in re.findall(r"\w+", names)}
    for line in fragment.splitlines():
        if not (uniform := _UNIFORM.match(line)):
            lines.append(line)
            if line.startswith(_CONDITIONS):
                declarations.append(line)
                copies.append(line)
            continue
        for declarator in map(str.strip, uniform[2].split(",")):
            kind, (name, _, length) = uniform[1], declarator.rstrip("]").partition("[")
            slots = _slots(kind, str(defines.get(length, length or 1)))
            if slots > room:
                lines.append(f"uniform {kind} {declarator};")
                continue
            room -= slots
            if name not in shared:
                declarations.append(f"uniform {kind} {declarator};")
            declarations.append(f"flat out {kind} flat_{declarator};")
            copies.append(f"flat_{name} = {name};")
            lines += [f"flat in {kind} flat_{declarator};", f"#define {name} flat_{name}"]
    return vertex.replace(_MAIN, "\n".join([*declarations, _MAIN, *copies])), "\n".join([*lines, ""])


def _slots(kind: str, length: str) -> int:
    """An array whose length only the compiler knows counts as too long."""
    columns = int(kind[-1]) if kind.startswith("mat") else 1
    return columns * int(length) if length.isdigit() else _SLOTS + 1
