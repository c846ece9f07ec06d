"""Embedded ICC profiles: the colour space that one names, or else its conversion to sRGB."""

import io
import re
import struct
from contextlib import suppress
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from scenes.media.color_space import ColorSpace

UNUSABLE_NOTE = "the embedded ICC profile is unusable, so it is ignored"

_CONVERTED_NOTE = "colours are converted to sRGB from the embedded ICC profile"
_MODES = {"RGB": "RGB", "GRAY": "L", "CMYK": "CMYK"}
_ERRORS = (ImageCms.PyCMSError, OSError, KeyError, ValueError, TypeError, struct.error)
_TAG_TABLE_AT = 132
# By H.273 code. Profiles older than the cicp tag say that they are HDR in their name alone.
_HDR_NAMES = {16: r"(?<![a-z])(pq|peq)(?![a-z])|st.?2084", 18: r"(?<![a-z])hlg(?![a-z])"}


def named_space(profile: bytes) -> ColorSpace | None:
    """What the cicp tag or the name says, where the profile's own curves and matrix cannot say it."""
    with suppress(*_ERRORS):
        if tag := _cicp_tag(profile):
            space = ColorSpace.from_code_points(*tag)
            return space if space.high_dynamic_range or _transform(profile) is None else None
        name = (ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.profile_description or "").lower()
        for transfer, pattern in _HDR_NAMES.items():
            if re.search(pattern, name):
                primaries = 12 if re.search("p3|dci", name) else 1 if re.search("709|srg", name) else 9
                return ColorSpace.from_code_points(primaries, transfer)
    return None


def primaries_of(profile: bytes) -> list[float] | None:
    """For floats, which hold linear light whatever the profile's curves. They are adapted to its D50."""
    with suppress(*_ERRORS):
        read = ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile
        xyz = np.array(
            [each[0] for each in (read.red_colorant, read.green_colorant, read.blue_colorant) if each]
        )
        xyz = np.vstack((xyz, xyz.sum(axis=0)))
        if xyz.shape == (4, 3) and xyz.sum(axis=1).all():
            return (xyz[:, :2] / xyz.sum(axis=1, keepdims=True)).ravel().tolist()
    return None


def deep_srgb_from(rgb: np.ndarray, profile: bytes, notes: list[str]) -> np.ndarray | None:
    """Bytes from uint16 RGB, which would band if it were rounded first. None if that is not needed."""
    import imagecodecs  # Only deep pictures wait for its copy of Little CMS to load.

    with suppress(*_ERRORS, imagecodecs.CmsError):
        if (transform := _transform(profile)) and transform.input_mode == "RGB":
            codes = imagecodecs.cms_transform(
                np.ascontiguousarray(rgb),
                profile,
                imagecodecs.cms_profile("srgb"),
                colorspace="rgb",
                outcolorspace="rgb",
                outdtype=np.uint8,
                flags=ImageCms.Flags.NOOPTIMIZE,
            )
            notes.append(_CONVERTED_NOTE)
            return codes
    return None


def srgb_from(image: Image.Image, profile: bytes | None, notes: list[str]) -> Image.Image:
    """An L, RGB or CMYK image as RGB."""
    if profile:
        try:
            transform = _transform(profile)
            if transform is not None:
                if (image.mode == "CMYK") != (transform.input_mode == "CMYK"):
                    raise ValueError("it is for another colour space")
                if transform.input_mode != "L" or _is_grey(image):
                    notes.append(_CONVERTED_NOTE)
                    return transform.apply(image.convert(transform.input_mode))
        except _ERRORS:
            notes.append(UNUSABLE_NOTE)
    elif image.mode == "CMYK":
        notes.append("CMYK with no ICC profile is converted by the plain formula")
    return image if image.mode == "RGB" else image.convert("RGB")


def _cicp_tag(profile: bytes) -> tuple[int, int] | None:
    """The code points of the primaries and the transfer (ICC.1:2022)."""
    count = int.from_bytes(profile[_TAG_TABLE_AT - 4 : _TAG_TABLE_AT])
    for name, at, _ in struct.iter_unpack(">4sII", profile[_TAG_TABLE_AT : _TAG_TABLE_AT + 12 * count]):
        if name == b"cicp":
            return struct.unpack_from("BB", profile, at + 8)
    return None


@lru_cache(maxsize=4)
def _transform(profile: bytes) -> ImageCms.ImageCmsTransform | None:
    """None for any of the many versions of sRGB, whose rounding would otherwise move some codes by one."""
    source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
    mode = _MODES[source.profile.xcolor_space.strip()]
    # Without NOOPTIMIZE, Little CMS takes greys through a table of 33 steps, which is wrong near black.
    flags = ImageCms.Flags.NOOPTIMIZE if mode == "L" else ImageCms.Flags.NONE
    transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags)
    if mode == "CMYK":
        return transform
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    ramps = Image.fromarray((corners[:, None] * np.arange(256)[:, None]).astype(np.uint8)).convert(mode)
    change = np.asarray(transform.apply(ramps), int) - np.asarray(ramps.convert("RGB"))
    return transform if np.abs(change).max() > 1 else None


def _is_grey(image: Image.Image) -> bool:
    return image.mode == "L" or len({channel.tobytes() for channel in image.split()}) == 1
