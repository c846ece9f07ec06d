"""A wavelet packet on the GPU to its picture, in integers throughout."""

import moderngl

from pipeline.codec.areas import DEFINES, LEVELS
from pipeline.codec.coefficients import Analysed, Received
from pipeline.codec.planes import Grid, Tiler
from pipeline.codec.wavelet.atlas import Atlas, tiles_of


def read_coefficients(atlas: Atlas, coded: Analysed | Received) -> None:
    """Fills the atlas."""
    if isinstance(coded, Analysed):
        atlas.fill_bands(
            "requantize", pieces=coded.pieces, spare_shift=atlas.layout.spare_shift, **coded.uniforms()
        )
        return
    bits = {"stream": coded.stream, "symbols": atlas.symbols}
    found = atlas.target("found", atlas.layout.blocks, 2)
    atlas.run("find_tiles", found, units=coded.units, **bits)
    atlas.fill_bands("read_tiles", found_head=found.textures[0], found_tail=found.textures[1], **bits)


def transform_back(atlas: Atlas, coded: Analysed | Received) -> None:
    atlas.cosine(coded.means)
    for level in range(LEVELS, 0, -1):
        atlas.synthesize(level)


def picture_of(atlas: Atlas, tiler: Tiler) -> moderngl.Texture:
    """From the luma and chroma that `transform_back` leaves in the atlas."""
    grid, chroma_rows = Grid(atlas.layout.size), atlas.layout.band(1)[1]
    return tiler.picture_from(
        "make colours", "wavelet/color.frag", grid, DEFINES, chroma_rows=chroma_rows, **tiles_of(atlas.tiles)
    )
