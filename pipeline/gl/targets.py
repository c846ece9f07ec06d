"""Render targets, kept from frame to frame so that a steady frame creates no GL object."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

import moderngl
import numpy as np

from pipeline.arguments import instance, whole_numbers
from pipeline.errors import SidelongError

Size = tuple[int, int]


class Format(NamedTuple):
    name: str
    components: int
    dtype: str
    """moderngl's name for the component type."""

    @property
    def numpy_dtype(self) -> np.dtype:
        return numpy_dtype(self.dtype)


RGBA8 = Format("RGBA8", 4, "f1")
RGB8 = Format("RGB8", 3, "f1")
RGBA16F = Format("RGBA16F", 4, "f2")
RGBA32F = Format("RGBA32F", 4, "f4")
R32F = Format("R32F", 1, "f4")
R16UI = Format("R16UI", 1, "u2")
R32UI = Format("R32UI", 1, "u4")
RGBA32UI = Format("RGBA32UI", 4, "u4")


def numpy_dtype(dtype: str) -> np.dtype:
    return np.dtype("u1" if dtype == "f1" else dtype)


def read_texture(texture: moderngl.Texture) -> np.ndarray:
    """A texture as (height, width, components). It waits for the GPU: `ReadbackRing` does not."""
    pixels = np.empty((texture.height, texture.width, texture.components), numpy_dtype(texture.dtype))
    texture.read_into(pixels)
    return pixels


def read_rgb(texture: moderngl.Texture) -> np.ndarray:
    """The colour of an RGBA8 texture as (height, width, 3) bytes."""
    return np.ascontiguousarray(read_texture(texture)[..., :3])


def depth_framebuffer(ctx: moderngl.Context, depth: moderngl.Texture) -> moderngl.Framebuffer:
    """A framebuffer that draws depth alone.

    Before OpenGL 4.1 one with no colour is incomplete until its read buffer is set to none, which moderngl
    cannot do. There it gets a byte of colour that is never written.
    """
    if ctx.version_code >= 410 or "GL_ARB_ES2_compatibility" in ctx.extensions:
        return ctx.framebuffer(depth_attachment=depth)
    framebuffer = ctx.framebuffer(ctx.texture(depth.size, 1, samples=depth.samples), depth)
    framebuffer.color_mask = (False, False, False, False)
    return framebuffer


def release_depth_framebuffer(framebuffer: moderngl.Framebuffer) -> None:
    """Frees all that `depth_framebuffer` made, which leaves the depth texture."""
    for unwritten in framebuffer.color_attachments:
        unwritten.release()
    release_framebuffer(framebuffer)


def release_framebuffer(framebuffer: moderngl.Framebuffer) -> None:
    """moderngl binds the last framebuffer in use again when it makes one: a GL error, if that one is gone."""
    if framebuffer.ctx.fbo is framebuffer:
        framebuffer.ctx.detect_framebuffer(0).use()
    framebuffer.release()


@dataclass(frozen=True)
class Target:
    framebuffer: moderngl.Framebuffer
    textures: tuple[moderngl.Texture, ...]
    formats: tuple[Format, ...]

    @property
    def texture(self) -> moderngl.Texture:
        return self.textures[0]

    @property
    def size(self) -> Size:
        return self.texture.size

    @property
    def bytes(self) -> int:
        return self.size[0] * self.size[1] * sum(f.components * f.numpy_dtype.itemsize for f in self.formats)

    def release(self) -> None:
        release_framebuffer(self.framebuffer)
        for texture in self.textures:
            texture.release()


class Targets:
    """Named targets. Each name keeps its most recent sizes, since full and low frames take turns."""

    def __init__(self, ctx: moderngl.Context, sizes_kept: int = 2) -> None:
        instance("ctx", ctx, moderngl.Context, "a moderngl.Context, such as gpu.ctx")
        whole_numbers("sizes_kept", sizes_kept, "a whole number of 1 or more")
        self._ctx = ctx
        self._sizes_kept = sizes_kept
        self._by_name: dict[str, dict[Hashable, Target]] = {}
        self._staging: moderngl.Buffer | None = None

    def get(self, name: str, size: Size, *formats: Format) -> Target:
        """A target with one texture per format (default RGBA8). Edges clamp; non-integer formats filter."""
        instance("size", size, tuple, "(width, height) in whole pixels")
        key = (size, formats or (RGBA8,))
        return self._kept(name, key, lambda: self._create(*key))

    def table(
        self, name: str, key: Hashable, make: Callable[[], np.ndarray], layout: Format
    ) -> moderngl.Texture:
        """The (height, width, components) that `make` gives, made again only for another `key`."""

        def filled() -> Target:
            values = np.ascontiguousarray(make(), layout.numpy_dtype)
            target = self._create((values.shape[1], values.shape[0]), (layout,))
            target.texture.write(values)
            return target

        return self._kept(name, key, filled).texture

    def upload(self, name: str, pixels: np.ndarray, layout: Format = RGBA8) -> moderngl.Texture:
        """Writes (height, width, components) pixels to the named texture."""
        texture = self.get(name, (pixels.shape[1], pixels.shape[0]), layout).texture
        texture.write(np.ascontiguousarray(pixels, layout.numpy_dtype))
        return texture

    def interleave(self, source: Target, target: Target) -> moderngl.Texture:
        """Fills a target with bytes from each of the source's RGBA32UI textures in turn, a row at a time.

        moderngl cannot space out the rows that it reads. But Mesa leaves memory as it is where a read runs
        past the framebuffer's edge, so reading too wide a box does that.
        """
        (width, height), count = source.size, len(source.textures)
        box, row_bytes = (0, 0, count * width, height), 16 * width
        needed = source.bytes + count * row_bytes
        if self._staging is None:
            self._staging = self._ctx.buffer(reserve=needed, dynamic=True)
        elif self._staging.size < needed:
            self._staging.orphan(needed)
        for index in range(count):
            source.framebuffer.read_into(
                self._staging, box, 4, index, dtype="u4", write_offset=index * row_bytes
            )
        target.texture.write(self._staging)
        return target.texture

    @property
    def bytes(self) -> int:
        staged = self._staging.size if self._staging else 0
        return staged + sum(target.bytes for recent in self._by_name.values() for target in recent.values())

    def release(self) -> None:
        """Frees every target. The pool stays usable."""
        if self._staging:
            self._staging.release()
            self._staging = None
        while self._by_name:
            for target in self._by_name.popitem()[1].values():
                target.release()

    def _kept(self, name: str, key: Hashable, create: Callable[[], Target]) -> Target:
        recent = self._by_name.setdefault(name, {})
        target = recent.pop(key, None)
        if target is None:
            if len(recent) == self._sizes_kept:
                recent.pop(next(iter(recent))).release()
            target = create()
        recent[key] = target
        return target

    def _create(self, size: Size, formats: tuple[Format, ...]) -> Target:
        whole_numbers("size", size, "(width, height) in whole pixels", 2)
        limit = self._ctx.info["GL_MAX_TEXTURE_SIZE"]
        if max(size) > limit:
            raise SidelongError(f"{size[0]}×{size[1]} is past this GPU's {limit} pixels a side; lower --size")
        textures = tuple(self._ctx.texture(size, f.components, dtype=f.dtype) for f in formats)
        for texture in textures:
            texture.repeat_x = texture.repeat_y = False
        return Target(self._ctx.framebuffer(textures), textures, formats)
