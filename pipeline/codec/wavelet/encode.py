"""A picture to coefficients and the finest steps that fit a ceiling, with nothing read back."""

from typing import Any, NamedTuple

import moderngl
import numpy as np

from pipeline.codec.areas import LEVELS
from pipeline.codec.coefficients import Analysed
from pipeline.codec.header import header_bytes
from pipeline.codec.packet import Header
from pipeline.codec.wavelet.atlas import Atlas, tiles_of
from pipeline.codec.wavelet.pieces import least_packet, piece_header_bytes
from pipeline.gl.targets import R32F, R32UI, Target

ROUNDS = 10
"""The search usually ends after three to five. The rest then draw nothing."""
FINEST_OFFSET = -16.0
"""At this offset, in octaves, every block has the finest step that the encoder uses."""
NO_CEILING = 0xFFFFFFFF


class SizeLimits(NamedTuple):
    ceiling_bytes: int = NO_CEILING
    finest_offset: float = FINEST_OFFSET
    first_offset: float = FINEST_OFFSET
    """Where the search starts."""


def transform(atlas: Atlas, picture: moderngl.Texture) -> moderngl.Texture:
    """Fills the atlas with the picture's coefficients, and gives how dark each 16×16 pixels are."""
    layout = atlas.layout
    split = atlas.target("split", layout.band(0), 3)
    atlas.run("split", split, frame=picture)
    width, height = layout.band(1)
    atlas.run("gather_chroma", atlas.tiles, (0, 0, width, 2 * height), chroma=split.textures[2])
    atlas.analyse(1, split)
    atlas.analyse(2)
    target = atlas.targets.get("darkness", layout.band(2), R32F)
    darkness = atlas.run("darkness", target, first_row=2 * target.size[1], **tiles_of(atlas.tiles))
    for level in range(3, LEVELS + 1):
        atlas.analyse(level)
    atlas.cosine()
    return darkness


def survey(atlas: Atlas, **eye: Any) -> Target:
    """`eye` has the uniforms of survey.frag that say what can be seen."""
    target = atlas.target("survey", atlas.layout.blocks, 2)
    places = atlas.block_places
    atlas.run(
        "survey", target, block_places=places, size_px=atlas.layout.size, **tiles_of(atlas.tiles), **eye
    )
    return target


def fit(atlas: Atlas, surveyed: Target, header: Header, limits: SizeLimits) -> Analysed:
    layout = atlas.layout
    costs, sums = atlas.target("costs", layout.blocks), atlas.target("sums", layout.areas)
    before, after = atlas.target("search", (3, 1)), atlas.target("next search", (3, 1))
    codes, places = atlas.codes, atlas.block_places
    blocks = {
        "survey_head": surveyed.textures[0],
        "survey_tail": surveyed.textures[1],
        **tiles_of(atlas.tiles),
    }
    least_bytes, least_span = least_packet(header)
    bounds = {
        "ceiling_bytes": limits.ceiling_bytes,
        "finest_offset": limits.finest_offset,
        "least_bytes": least_bytes,
        "least_span": least_span,
        "packet_header_bytes": header_bytes(header),
        "piece_header_bytes": piece_header_bytes(header),
    }
    first_offset = max(limits.first_offset, limits.finest_offset)
    rounds = 1 if limits.ceiling_bytes == NO_CEILING else ROUNDS
    # One count more than decisions: if the last try did not fit, the best that did is counted again.
    for index in range(rounds + (rounds > 1)):
        search = {"search_state": before.texture, "is_first_round": index == 0, "first_offset": first_offset}
        atlas.run_until_found("cost", costs, codes=codes, block_places=places, **blocks, **search)
        atlas.run_until_found(
            "sum_areas", sums, codes=codes, costs=costs.texture, areas_across=layout.areas[0], **search
        )
        if index < rounds:
            atlas.run("decide", after, sums=sums.texture, rounds_left=rounds - 1 - index, **bounds, **search)
            before, after = after, before
    means = _means(atlas, atlas.zeros)
    return Analysed(atlas.tiles, surveyed, costs.texture, means, before.texture, sums.texture, atlas.zeros)


def measure_units(atlas: Atlas, coded: Analysed) -> moderngl.Texture:
    target = atlas.target("measures", atlas.layout.units)
    return atlas.run("measure_units", target, codes=atlas.codes, costs=coded.costs)


def place_in_pieces(atlas: Atlas, coded: Analysed) -> moderngl.Texture:
    """For each unit: whether its piece is lost, and that piece's number."""
    fates = np.array(coded.fates or [False]).reshape(1, -1, 1)
    return atlas.run(
        "pieces",
        atlas.target("pieces", atlas.layout.units),
        measures=measure_units(atlas, coded),
        sums=coded.sums,
        search_sizes=coded.sizes,
        fates=atlas.targets.upload("fates", fates, R32UI),
    )


def with_losses(atlas: Atlas, coded: Analysed, fates: tuple[bool, ...]) -> Analysed:
    """As it arrives over a link that loses the pieces whose fate is True."""
    coded = coded._replace(fates=fates)
    pieces = place_in_pieces(atlas, coded)
    return coded._replace(pieces=pieces, means=_means(atlas, pieces))


def _means(atlas: Atlas, pieces: moderngl.Texture) -> moderngl.Texture:
    layout = atlas.layout
    return atlas.run(
        "means",
        atlas.target("means", layout.areas),
        left=atlas.tiles.texture,
        pieces=pieces,
        areas=layout.areas,
        spare_shift=layout.spare_shift,
    )
