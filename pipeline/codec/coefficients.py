"""The two forms that a wavelet packet has on the GPU. Both decode to the same pixels."""

from typing import NamedTuple

import moderngl

from pipeline.gl.targets import Target


class Analysed(NamedTuple):
    """In the sender: the coefficients, with each block's step. No bit has been written yet."""

    tiles: Target
    survey: Target
    costs: moderngl.Texture
    means: moderngl.Texture
    sizes: moderngl.Texture
    """Its first texel has the packet's bytes, and the span of its pieces."""
    sums: moderngl.Texture
    """For each area, the bytes of its units."""
    pieces: moderngl.Texture
    """For each unit, whether the simulated link loses it."""
    fates: tuple[bool, ...] = ()
    """True for each piece that it loses. The list repeats."""

    def uniforms(self) -> dict[str, moderngl.Texture]:
        textures = (*self.tiles.textures, *self.survey.textures, self.costs)
        return dict(zip(("left", "right", "survey_head", "survey_tail", "costs"), textures, strict=True))


class Received(NamedTuple):
    """From bytes: the bits as they came, and where each unit's are."""

    payload: bytes
    stream: moderngl.Texture
    units: moderngl.Texture
    means: moderngl.Texture
