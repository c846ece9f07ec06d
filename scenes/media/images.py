"""Reads a picture file of any kind, which is told by its content."""

from pathlib import Path

import numpy as np
from PIL import Image

from scenes.media.files import head_of
from scenes.media.stills import jpeg, png
from scenes.media.stills.bitmap import PillowImage
from scenes.media.stills.still_file import StillFile

PICTURE_SUFFIXES = (
    *(".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".webp", ".tif", ".tiff", ".bmp", ".gif", ".avif"),
    *(".jp2", ".ppm", ".pgm", ".pbm", ".pnm", ".qoi", ".dds", ".tga", ".hdr", ".exr"),
    *(".heic", ".heif", ".hif", ".jxl", ".mpo", ".jps", ".pns"),
)

_EXR_MAGIC = b"\x76\x2f\x31\x01"
_TIFF_MAGICS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_JXL_MAGICS = (b"\xff\x0a", b"\0\0\0\x0cJXL ")


def read_image(path: str | Path) -> np.ndarray:
    """(height, width, 3), upright: sRGB bytes, or float32 linear light if it has a high dynamic range."""
    return open_image(Path(path)).pixels()


def pixels_from_image(image: Image.Image) -> np.ndarray:
    """The same for a Pillow image, which is left unchanged."""
    return PillowImage(image).pixels()


def open_image(path: Path) -> StillFile:
    """Only the two usual formats have their readers loaded beforehand. The others bring slow imports."""
    head = head_of(path)
    if head.startswith(png.MAGIC):
        return png.PngFile(path)
    if head.startswith(jpeg.MAGIC):
        return jpeg.JpegFile(path)
    if head.startswith(_EXR_MAGIC):
        from scenes.media.stills.exr import ExrFile

        return ExrFile(path)
    if head.startswith(_TIFF_MAGICS):
        from scenes.media.stills.tiff import open_tiff

        return open_tiff(path)
    from scenes.media.stills import dds, heif, jxl, radiance, small_formats

    if head.startswith(radiance.MAGIC):
        return radiance.RadianceFile(path)
    if head.startswith(dds.MAGIC):
        return dds.open_dds(path)
    if head.startswith(_JXL_MAGICS):
        return jxl.JxlFile(path)
    if head[4:8] == b"ftyp" and heif.holds_still(path):
        return heif.HeifFile(path)
    return small_formats.SmallFormatFile(path)
