"""sRGB textures with mipmaps, which filter in linear light."""

import moderngl

from pipeline.gl.calls import GlCalls
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import Size, release_framebuffer

_SRGB8_ALPHA8, _RGBA, _UNSIGNED_BYTE = 0x8C43, 0x1908, 0x1401
_TEXTURE_2D, _BASE_LEVEL = 0x0DE1, 0x813C
_FRAMEBUFFER, _COLOR_ATTACHMENT, _FRAMEBUFFER_SRGB = 0x8D40, 0x8CE0, 0x8DB9


def mipmapped(gpu: Gpu, size: Size, rgba: bytes) -> moderngl.Texture:
    """It may draw, so call it between passes."""
    texture = gpu.ctx.texture(size, 4, rgba, internal_format=_SRGB8_ALPHA8)
    if gpu.cpu_shape:
        _draw_levels(gpu, texture)
    else:
        texture.build_mipmaps()
    return texture


def _draw_levels(gpu: Gpu, texture: moderngl.Texture) -> None:
    """Gives the bytes that `build_mipmaps` does.

    llvmpipe compiles its own shaders for that at every start, but it keeps ours on disk.
    """
    program = gpu.program("scenes/mipmap.frag", vertex="scenes/mipmap.vert")
    gl, framebuffer = GlCalls(gpu.ctx), gpu.ctx.framebuffer(texture)
    sizes = {
        level: (max(texture.width >> level, 1), max(texture.height >> level, 1))
        for level in range(1, max(texture.size).bit_length())
    }
    texture.repeat_x = texture.repeat_y = False
    framebuffer.use()
    program.set(finer=texture)
    for level, size in sizes.items():
        gl.TexImage2D(_TEXTURE_2D, level, _SRGB8_ALPHA8, *size, 0, _RGBA, _UNSIGNED_BYTE, None)
    gl.Enable(_FRAMEBUFFER_SRGB)
    for level, size in sizes.items():
        gl.TexParameteri(_TEXTURE_2D, _BASE_LEVEL, level - 1)
        gl.FramebufferTexture2D(_FRAMEBUFFER, _COLOR_ATTACHMENT, _TEXTURE_2D, texture.glo, level)
        framebuffer.viewport = (0, 0, *size)
        program.vertex_array().render(moderngl.TRIANGLE_FAN, vertices=4)
    gl.Disable(_FRAMEBUFFER_SRGB)
    gl.TexParameteri(_TEXTURE_2D, _BASE_LEVEL, 0)
    texture.filter = moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR
    release_framebuffer(framebuffer)
