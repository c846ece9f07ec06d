"""Borrows someone else's context: sets the state that our passes expect, then puts theirs back.

The numbers are those of glcorearb.h.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import c_double, c_float
from typing import Any

import moderngl

from pipeline.gl.calls import GlCalls, Piece
from pipeline.gl.targets import Targets

_UNITS_USED = 16
"""All that OpenGL 3.3 promises a fragment shader."""
_DRAW_BUFFERS, _VIEWPORTS = 8, 16

_ON, _OFF = [1], [0]
_BLEND, _SCISSOR_TEST = 0x0BE2, 0x0C11
_SWITCHES = {
    0x0B71: _OFF,  # DEPTH_TEST
    0x0B90: _OFF,  # STENCIL_TEST
    0x0B44: _OFF,  # CULL_FACE
    0x8C89: _OFF,  # RASTERIZER_DISCARD
    0x8642: _OFF,  # PROGRAM_POINT_SIZE
    0x8DB9: _OFF,  # FRAMEBUFFER_SRGB
    0x0BF2: _OFF,  # COLOR_LOGIC_OP
    0x0B41: _OFF,  # POLYGON_SMOOTH
    0x864F: _OFF,  # DEPTH_CLAMP
    0x2A01: _OFF,  # POLYGON_OFFSET_POINT
    0x2A02: _OFF,  # POLYGON_OFFSET_LINE
    0x8037: _OFF,  # POLYGON_OFFSET_FILL
    0x809E: _OFF,  # SAMPLE_ALPHA_TO_COVERAGE
    0x809F: _OFF,  # SAMPLE_ALPHA_TO_ONE
    0x80A0: _OFF,  # SAMPLE_COVERAGE
    0x8E51: _OFF,  # SAMPLE_MASK
    0x809D: _ON,  # MULTISAMPLE
    **dict.fromkeys(range(0x3000, 0x3008), _OFF),  # CLIP_DISTANCE0 to 7
}
# SWAP_BYTES, LSB_FIRST, ROW_LENGTH, SKIP_ROWS and SKIP_PIXELS to unpack and to pack; then their 3D pairs.
_PIXEL_LAYOUT = (*range(0x0CF0, 0x0CF5), *range(0x0D00, 0x0D05), *range(0x806B, 0x806F))
_ALIGNMENTS = (0x0CF5, 0x0D05)
# Each target, with the name that asks what is bound to it.
_TEXTURE_TARGETS = {0x0DE1: 0x8069, 0x806F: 0x806A, 0x8C1A: 0x8C1D, 0x8513: 0x8514, 0x9100: 0x9104}
_BUFFER_TARGETS = {0x8892: 0x8894, 0x88EB: 0x88ED, 0x88EC: 0x88EF, 0x8F36: 0x8F36, 0x8F37: 0x8F37}
_FRAMEBUFFER_TARGETS = {0x8CA9: 0x8CA6, 0x8CA8: 0x8CAA}
_TEXTURE0, _ACTIVE_TEXTURE, _SAMPLER_BINDING = 0x84C0, 0x84E0, 0x8919
_BLEND_FACTORS, _BLEND_EQUATIONS = (0x80C9, 0x80C8, 0x80CB, 0x80CA), (0x8009, 0x883D)
_VIEWPORT, _SCISSOR_BOX, _COLOR_WRITEMASK = 0x0BA2, 0x0C10, 0x0C23

_CACHED_BY_MODERNGL = (
    "fbo",
    "depth_func",
    "front_face",
    "cull_face",
    "wireframe",
    "multisample",
    "polygon_offset",
)


class GlState:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx: Any = ctx
        self._gl = GlCalls(ctx)
        self._active_unit = self._gl.piece("ActiveTexture", _ACTIVE_TEXTURE)
        self._pieces = [*self._switches(), *self._fixed_function(), *self._bindings()]
        self._targets = Targets(ctx)
        self._scope: Any = None

    @contextmanager
    def borrowed(self) -> Iterator[None]:
        ctx = self._ctx
        active_unit = self._active_unit.read()
        theirs = [piece.read() for piece in self._pieces]
        framebuffer, cached = ctx.fbo, {name: getattr(ctx.mglo, name) for name in _CACHED_BY_MODERNGL}
        try:
            for piece, value in zip(self._pieces, theirs, strict=True):
                if piece.ours is not None and piece.ours != value:
                    piece.write(*piece.ours)
            with self._own_scope():
                yield
        finally:
            ctx.fbo = framebuffer
            for name, value in cached.items():
                setattr(ctx.mglo, name, value)
            for piece, value in zip(self._pieces, theirs, strict=True):
                piece.write(*value)
            self._active_unit.write(*active_unit)

    def release(self) -> None:
        """Call it outside `borrowed`."""
        if self._scope:
            self._scope.release()
        self._targets.release()

    def _own_scope(self) -> Any:
        """Only a scope can put back moderngl's own record of what is enabled."""
        if self._scope is None:
            framebuffer = self._targets.get("idle", (1, 1)).framebuffer
            framebuffer.use()  # A scope ends by binding whatever was bound when it was made.
            self._scope = self._ctx.scope(framebuffer, enable_only=moderngl.NOTHING)
        return self._scope

    def _switches(self) -> Iterator[Piece]:
        switch = self._gl.switch
        yield from (switch(name, ours=ours) for name, ours in _SWITCHES.items())
        yield from (switch(_BLEND, index, ours=_OFF) for index in range(_DRAW_BUFFERS))
        if self._ctx.version_code < 410:
            yield switch(_SCISSOR_TEST, ours=_OFF)
        else:
            yield from (switch(_SCISSOR_TEST, index, ours=_OFF) for index in range(_VIEWPORTS))

    def _fixed_function(self) -> Iterator[Piece]:
        piece, version = self._gl.piece, self._ctx.version_code
        yield from (piece("PixelStorei", name, to=name, ours=(0,)) for name in _PIXEL_LAYOUT)
        yield from (piece("PixelStorei", name, to=name) for name in _ALIGNMENTS)
        yield piece("PolygonMode", 0x0B40, to=0x0408, ours=(0x1B02,))  # FRONT_AND_BACK, FILL
        yield piece("ClampColor", 0x891C, to=0x891C)  # CLAMP_READ_COLOR
        yield piece("FrontFace", 0x0B46, ours=(0x0901,))  # CCW
        yield piece("CullFace", 0x0B45, ours=(0x0405,))  # BACK
        yield piece("DepthFunc", 0x0B74, ours=(0x0201,))  # LESS
        yield piece("DepthMask", 0x0B72)
        yield piece("ClearColor", 0x0C22, count=4, kind=c_float)
        yield piece("ClearDepth", 0x0B73, kind=c_double)
        yield piece("PointSize", 0x0B11, kind=c_float, ours=(1.0,))
        yield piece("PolygonOffset", 0x8038, 0x2A00, kind=c_float)
        for index in range(_DRAW_BUFFERS):
            yield piece("ColorMaski", _COLOR_WRITEMASK, count=4, index=index)
        if version < 410:
            yield piece("BlendFuncSeparate", *_BLEND_FACTORS)
            yield piece("BlendEquationSeparate", *_BLEND_EQUATIONS, ours=(moderngl.FUNC_ADD,) * 2)
            yield piece("Viewport", _VIEWPORT, count=4)
            yield piece("Scissor", _SCISSOR_BOX, count=4)
        else:  # The plain calls, which our passes make, overwrite every index.
            for index in range(_DRAW_BUFFERS):
                yield piece("BlendFuncSeparatei", *_BLEND_FACTORS, index=index)
                yield piece(
                    "BlendEquationSeparatei", *_BLEND_EQUATIONS, index=index, ours=(moderngl.FUNC_ADD,) * 2
                )
            for index in range(_VIEWPORTS):
                yield piece("ViewportIndexedf", _VIEWPORT, count=4, kind=c_float, index=index)
                yield piece("ScissorIndexed", _SCISSOR_BOX, count=4, index=index)
        if version >= 450:
            yield piece(
                "ClipControl", 0x935C, 0x935D, ours=(0x8CA1, 0x935E)
            )  # LOWER_LEFT, NEGATIVE_ONE_TO_ONE

    def _bindings(self) -> Iterator[Piece]:
        piece = self._gl.piece
        yield from (
            piece("BindFramebuffer", name, to=target) for target, name in _FRAMEBUFFER_TARGETS.items()
        )
        yield from (
            piece("BindBuffer", name, to=target, ours=(0,)) for target, name in _BUFFER_TARGETS.items()
        )
        yield piece("BindRenderbuffer", 0x8CA7, to=0x8D41)
        yield piece("BindVertexArray", 0x85B5)
        gl = self._gl
        yield Piece(gl.reader(0x8B8D), lambda program: gl.UseProgram(_if_alive(program, gl.IsProgram)))
        yield from map(self._unit, {*range(_UNITS_USED), self._ctx.default_texture_unit})

    def _unit(self, unit: int) -> Piece:
        """A unit's sampler, then its textures. Ours leaves the textures and takes the sampler off."""
        gl = self._gl
        read_bindings = gl.reader(_SAMPLER_BINDING, *_TEXTURE_TARGETS.values())

        def read() -> list[int]:
            gl.ActiveTexture(_TEXTURE0 + unit)
            return read_bindings()

        def write(sampler: int, *textures: int) -> None:
            gl.BindSampler(unit, sampler)
            gl.ActiveTexture(_TEXTURE0 + unit)
            for target, texture in zip(_TEXTURE_TARGETS, textures, strict=False):
                gl.BindTexture(target, _if_alive(texture, gl.IsTexture))

        return Piece(read, write, [0])


def _if_alive(name: int, exists: Callable[[int], int]) -> int:
    """0 for what has gone meanwhile: our last result after a resize, or a program that was deleted in use."""
    return name if name and exists(name) else 0
