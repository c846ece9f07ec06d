"""PNG: its third edition's colour chunks, stereo pairs, and the depth that Pillow drops."""

import os
import struct
from dataclasses import replace

import numpy as np
from PIL import Image

from scenes.media.color_space import MASTERING_NOTE, ColorSpace
from scenes.media.layout import Packing
from scenes.media.stills.bitmap import BitmapFile

MAGIC = b"\x89PNG\r\n\x1a\n"

_DEPTH_AT = 8
_SMALL_CHUNK_BYTES = 64
_STEREO_ALIGNMENT = 8


class PngFile(BitmapFile):
    _padding = 0
    """Columns between a stereo pair."""

    def _read_own_tags(self, image: Image.Image) -> None:
        chunks = self._chunks_before_pixels()
        self._depth = chunks[b"IHDR"][_DEPTH_AT]
        if len(cicp := chunks.get(b"cICP", b"")) == 4:  # It overrides every other colour chunk.
            color = ColorSpace.from_code_points(cicp[0], cicp[1])
            self.coding = replace(self.coding, color=color, profile=None, is_narrow=not cicp[3])
        if chunks.keys() & {b"mDCV", b"cLLI", b"mDCv", b"cLLi"}:
            self.notes.append(MASTERING_NOTE)
        if b"sTER" in chunks or self.path.suffix.lower() == ".pns":
            # Mode 0 is for crossed eyes. The second picture starts on a multiple of eight columns.
            self.layout = replace(self.layout, packing=Packing(1, chunks.get(b"sTER") != b"\1"))
            padding = -image.width % (2 * _STEREO_ALIGNMENT)
            self._padding = padding if b"sTER" in chunks and padding < _STEREO_ALIGNMENT else 0

    def _decoded(self, image: Image.Image) -> np.ndarray:
        with self._opened() as again:
            again.verify()  # Decoding alone checks no checksum of the pixels, and misses a lost end.
        key = image.info.get("transparency")
        if image.mode == "L" and isinstance(key, int) and key < 2**self._depth:
            image.info["transparency"] = key * 255 // (2**self._depth - 1)  # Pillow scales only the pixels.
        if self._depth == 16 and image.mode in ("RGB", "RGBA"):
            import imagecodecs

            samples = imagecodecs.png_decode(self.path.read_bytes())  # Pillow keeps only the high byte.
        else:
            samples = super()._decoded(image)
        half = (image.width - self._padding) // 2
        return np.delete(samples, np.s_[half : half + self._padding], axis=1) if self._padding else samples

    def _chunks_before_pixels(self) -> dict[bytes, bytes]:
        """The start of each. Pillow has walked them already, so they are sound."""
        chunks = {}
        with self.path.open("rb") as file:
            file.seek(len(MAGIC))
            while len(header := file.read(8)) == 8 and header[4:] != b"IDAT":
                length, kind = struct.unpack(">I4s", header)
                chunks[kind] = file.read(min(length, _SMALL_CHUNK_BYTES))
                file.seek(length - len(chunks[kind]) + 4, os.SEEK_CUR)
        return chunks
