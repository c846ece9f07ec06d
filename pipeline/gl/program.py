"""A linked shader program that can be rebuilt from its files."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import moderngl
import numpy as np

from pipeline.gl.flat_uniforms import with_flat_uniforms
from pipeline.gl.glsl import HEADER, Defines, ShaderError, assemble

_TEXTURES = (moderngl.Texture, moderngl.Texture3D, moderngl.TextureArray, moderngl.TextureCube)
_SCALARS = frozenset((bool, int, float))
_UNIFORM = re.compile(r"uniform(?<!\wuniform)\s+\w+\s+([^;]+);")  # A leading \b would be ten times slower.


class Program:
    """One variant of a vertex and a fragment shader."""

    def __init__(
        self,
        ctx: moderngl.Context,
        root: Path,
        vertex: str,
        fragment: str | Path,
        defines: Defines,
        cpu_shape: bool,
    ) -> None:
        self.fragment = fragment
        self.defines = dict(defines)
        self._ctx, self._root, self._vertex = ctx, root, vertex
        self._header = HEADER + "\n#define CPU_SHAPE" * cpu_shape
        self._is_flat = cpu_shape and isinstance(fragment, str)
        """A user's shader, which comes as a path, is compiled as it is written."""
        self._arrays: dict[Any, moderngl.VertexArray] = {}
        self._stamps: dict[Path, int] = {}
        self._build()

    def set(self, **uniforms: Any) -> None:
        """Sets uniforms. Textures take units in the order given, so pass all of them in one call.

        A numpy array is written as float32 in memory order: pyrr's matrices fit as they are.
        """
        self.assign(uniforms)

    def assign(self, uniforms: Mapping[str, Any]) -> None:
        """`set` for a caller that has them in a mapping, which is then not copied."""
        unit, active, written = 0, self._uniforms, self._written
        for name, value in uniforms.items():
            kind = type(value)
            if kind in _SCALARS or (kind is tuple and _SCALARS.issuperset(map(type, value))):
                if written.get(name) != value:
                    self._write(name, value, value)
            elif name not in active:
                self._write(name, None, None)
            elif isinstance(value, _TEXTURES):
                value.use(unit)
                if written.get(name) != unit:
                    self._write(name, unit, unit)
                unit += 1
            elif isinstance(value, np.ndarray):
                if written.get(name) != (data := value.astype(np.float32).tobytes()):
                    uniform = active[name]
                    # Drivers drop an array's unused tail.
                    uniform.write(data[: 4 * uniform.array_length * uniform.dimension])
                    written[name] = data
            else:
                self._write(name, value, None)

    def vertex_array(
        self, *content: tuple[Any, ...], indices: moderngl.Buffer | None = None
    ) -> moderngl.VertexArray:
        """The vertex array for moderngl's `(buffer, format, *attributes)` tuples, made once per build."""
        key = (tuple([id(entry[0]) for entry in content]) if content else (), id(indices))
        if key not in self._arrays:
            self._arrays[key] = self._ctx.vertex_array(self.gl, list(content), indices, skip_errors=True)
        return self._arrays[key]

    def forget(self, buffer: moderngl.Buffer) -> None:
        """Releases the vertex arrays that use a buffer. Call it before releasing the buffer."""
        for key in [key for key in self._arrays if id(buffer) in (*key[0], key[1])]:
            self._arrays.pop(key).release()

    def is_stale(self) -> bool:
        return _stamps(self._stamps) != self._stamps

    def reload(self) -> None:
        """Rebuilds from the files. On a `ShaderError` the last good program stays in use."""
        self._stamps = _stamps(self._stamps)
        old, declared = self.gl, self._declared
        self._build()
        self._declared |= declared  # An edit may drop a uniform that Python still sets.
        self._release(old)

    def release(self) -> None:
        self._release(self.gl)

    def _write(self, name: str, value: Any, remembered: object) -> None:
        if name in self._uniforms:
            self._uniforms[name].value = value
        elif name not in self._declared:
            raise KeyError(f"{self.fragment} declares no uniform {name!r}")
        self._written[name] = remembered

    def _release(self, program: moderngl.Program) -> None:
        while self._arrays:
            self._arrays.popitem()[1].release()
        program.release()

    def _link(self, vertex: str, fragment: str) -> moderngl.Program:
        if self._is_flat:
            # Only the plain text gives an error its true line.
            with suppress(moderngl.Error):
                return self._ctx.program(*with_flat_uniforms(vertex, fragment, self.defines))
        return self._ctx.program(vertex, fragment)

    def _build(self) -> None:
        vertex = assemble(self._root, self._vertex, self.defines)
        fragment = assemble(self._root, self.fragment, self.defines)
        texts = vertex.with_header(self._header), fragment.with_header(self._header)
        try:
            self.gl: moderngl.Program = self._link(*texts)
        except moderngl.Error as error:
            culprit = vertex if "vertex_shader" in str(error) else fragment
            raise ShaderError(culprit.explain(str(error), self._header)) from None
        self._uniforms: dict[str, Any] = {name: self.gl[name] for name in self.gl}
        self._written: dict[str, object] = {}
        """What each uniform holds, so that it is not written again. None if that could change unseen."""
        self.fragment_text = fragment
        self._stamps = _stamps(vertex.files | fragment.files)
        self._declared: frozenset[str] = frozenset(
            re.findall(r"\w+", " ".join(_UNIFORM.findall("".join(texts))))
        )


def _stamps(files: Collection[Path]) -> dict[Path, int]:
    """Modification times; 0 for a file that an editor has moved away while it saves."""
    stamps = dict.fromkeys(files, 0)
    for file in files:
        try:
            stamps[file] = file.stat().st_mtime_ns
        except OSError:
            continue
    return stamps
