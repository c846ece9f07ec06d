"""Displays by name, from a user's file, or from the JSON of FovVideoVDP and ColorVideoVDP."""

import difflib
import math
import re
from pathlib import Path
from typing import Any

from pipeline.errors import SidelongError
from pipeline.limits import check_size
from pipeline.resources import ASSETS
from pipeline.vision.display import Curve, Display
from pipeline.vision.frustum import Frustum
from sidelong.inputs.text import read_text
from sidelong.inputs.text.document import check_version, parse_document
from sidelong.inputs.text.keys import key_of
from sidelong.inputs.text.numbers import number_or_nan

DISPLAY_NAMES = ("standard_hmd", "pimax-crystal", "quest-2", "vive", "rift-cv1", "desktop")
DISPLAY_VERSION = 2
"""Version 2 brought frusta."""
FOV_RANGE_DEG = (1.0, 179.0)

_BUILT_IN = ASSETS / "displays"
_METRES_PER_INCH = 0.0254
_VDP_CONTRAST = 500.0
"""What FovVideoVDP takes where a display states no black level."""

_SPELLINGS = {
    # Ours, then those of FovVideoVDP and ColorVideoVDP.
    "version": (),
    "name": (),
    "source": (),
    "resolution": (),
    "fov_deg": ("fov_horizontal",),
    "fov_vertical_deg": ("fov_vertical",),
    "fov_diagonal_deg": ("fov_diagonal",),
    "frustum_deg": (),
    "right_frustum_deg": (),
    "diagonal_inches": ("diagonal_size_inches",),
    "diagonal_m": ("diagonal_size_meters",),
    "distance_inches": ("viewing_distance_inches",),
    "distance_m": ("viewing_distance_meters",),
    "refresh_hz": (),
    "curve": ("EOTF", "colorspace"),
    "gamma": (),
    "peak_cd_m2": ("max_luminance",),
    "black_cd_m2": ("min_luminance",),
    "contrast": (),
    "ambient_lux": ("E_ambient",),
}
_OUR_KEYS = {key_of(spelling): ours for ours, others in _SPELLINGS.items() for spelling in (ours, *others)}

_Fields = dict[str, Any]


def load_display(name_or_file: str | Path, fov_deg: float | None = None) -> Display:
    """`FILE:NAME` picks one of several in a file. `fov_deg` replaces the horizontal field of view.

    The display's name loads it again.
    """
    path, choice = locate_display(str(name_or_file))
    name = path.stem if path.parent == _BUILT_IN else str(name_or_file)
    document = parse_document(read_text(path), path)
    _check_version(document, path)
    entry = _chosen(document, path, choice)
    _check_version(entry, path)
    try:
        display = _display(_fields(entry), name)
    except SidelongError as error:
        raise SidelongError(f"{name_or_file}: {error}") from None
    return display if fov_deg is None else display.with_fov(_within(fov_deg, "--fov", *FOV_RANGE_DEG))


def locate_display(spec: str) -> tuple[Path, str]:
    """The file that `--display` reads, and the name picked in it, if any."""
    for name in DISPLAY_NAMES:
        if key_of(spec) == key_of(name) and not re.search(r"[/\\]", spec):
            return _BUILT_IN / f"{name}.toml", ""
    # The colon of a Windows drive follows one letter, and a name holds no slash.
    parts = re.fullmatch(r"(.{2,}):([^/\\]+)", spec)
    if parts and not Path(spec).is_file():
        return Path(parts[1]), parts[2]
    if not Path(spec).suffix and not Path(spec).is_file():
        raise SidelongError(f"unknown display {spec!r}; give a file or {', '.join(DISPLAY_NAMES)}")
    return Path(spec), ""


def _check_version(entry: _Fields, path: Path) -> None:
    for key, value in entry.items():
        if key_of(key) == "version":
            check_version(value, DISPLAY_VERSION, path)


def _chosen(document: _Fields, path: Path, choice: str) -> _Fields:
    entries = {name: entry for name, entry in document.items() if isinstance(entry, dict)}
    if not entries or "resolution" in map(key_of, document):
        if choice:
            raise SidelongError(f"{path} holds one display; leave out :{choice}")
        return document
    if choice in entries:
        return entries[choice]
    matching = [name for name in entries if not choice or key_of(name) == key_of(choice)]
    if len(matching) == 1:
        return entries[matching[0]]
    cause = f"has no display {choice!r}" if choice else f"holds {len(entries)} displays"
    names = ", ".join(" ".join(name.split()) for name in entries)
    raise SidelongError(f"{path} {cause}; give {path}:NAME, with one of {names:.600}")


def _fields(entry: _Fields) -> _Fields:
    """By our names. The metrics' files may hold keys that are no concern of ours; in ours it is a slip."""
    is_vdp = "maxluminance" in map(key_of, entry)
    fields: _Fields = {}
    for key, value in entry.items():
        if ours := _OUR_KEYS.get(key_of(key)):
            if ours in fields and fields[ours] != value:
                raise SidelongError(f"{ours} is given twice, once as {key!r}; remove one")
            fields[ours] = value
        elif not is_vdp:
            close = difflib.get_close_matches(key.lower(), _SPELLINGS, n=1)
            remedy = f"did you mean {close[0]}?" if close else f"a display has {', '.join(_SPELLINGS)}"
            raise SidelongError(f"unknown key {key[:40]!r}; {remedy}")
    if is_vdp:
        fields.setdefault("contrast", _VDP_CONTRAST)
    return fields


def _display(fields: _Fields, name: str) -> Display:
    def number(key: str, default: float, low: float, high: float) -> float:
        return _within(fields.get(key, default), key, low, high)

    usual = Display()
    size = _resolution(fields.get("resolution"))
    peak = number("peak_cd_m2", usual.peak_cd_m2, 1, 1e5)
    contrast = number("contrast", usual.peak_cd_m2 / usual.black_cd_m2, 2, 1e12)
    frusta = _frusta(fields)
    return Display(
        name=name,
        size=size,
        fov_deg=frusta[0].fov_deg if frusta else _horizontal_fov_deg(fields, size),
        refresh_hz=number("refresh_hz", usual.refresh_hz, 1, 2000),
        curve=_curve(fields),
        peak_cd_m2=peak,
        black_cd_m2=number("black_cd_m2", peak / contrast, 0, peak / 2),
        ambient_lux=number("ambient_lux", usual.ambient_lux, 0, 2e5),
        frusta=frusta,
    )


def _resolution(value: Any) -> tuple[int, int]:
    sides = re.split("[xX×]", value) if isinstance(value, str) else value
    if not isinstance(sides, list) or len(sides) != 2:
        raise SidelongError("the resolution is missing or not two numbers; write resolution = [1440, 1600]")
    width, height = (_within(side, "resolution", 1, 1e9) for side in sides)
    if not (width.is_integer() and height.is_integer()):
        raise SidelongError(f"the resolution cannot be {value!r:.40}; give whole numbers of pixels")
    check_size((int(width), int(height)), "the display")
    return int(width), int(height)


def _frusta(fields: _Fields) -> tuple[Frustum, ...]:
    """The right eye's is the left eye's in a mirror, unless it is stated."""
    if "frustum_deg" not in fields:
        if "right_frustum_deg" in fields:
            raise SidelongError("right_frustum_deg needs the left eye's too; add frustum_deg")
        return ()
    if other := next((key for key in fields if key.startswith("fov_")), None):
        raise SidelongError(f"frustum_deg and {other} both give the field of view; remove one")
    left = _frustum(fields, "frustum_deg")
    return left, _frustum(fields, "right_frustum_deg") if "right_frustum_deg" in fields else left.mirrored


def _frustum(fields: _Fields, key: str) -> Frustum:
    if not isinstance(angles := fields[key], list) or len(angles) != 4:
        raise SidelongError(
            f"{key} is not four angles; give left, right, up and down, as in [52, 42, 48, 50]"
        )
    return Frustum.of_angles(
        *(_within(angle, key, *(limit / 2 for limit in FOV_RANGE_DEG)) for angle in angles)
    )


def _horizontal_fov_deg(fields: _Fields, size: tuple[int, int]) -> float:
    spans_px = {"fov_deg": size[0], "fov_vertical_deg": size[1], "fov_diagonal_deg": math.hypot(*size)}
    stated = [key for key in spans_px if key in fields]
    if len(stated) > 1:
        raise SidelongError(f"{stated[0]} and {stated[1]} fix each other, as pixels are square; remove one")
    if stated:
        angle_deg = _within(fields[stated[0]], stated[0], *FOV_RANGE_DEG)
        if stated == ["fov_deg"]:
            return angle_deg
        tan_half = math.tan(math.radians(angle_deg) / 2) * size[0] / spans_px[stated[0]]
    else:
        width_m = _length_m(fields, "diagonal") * size[0] / math.hypot(*size)
        tan_half = width_m / 2 / _length_m(fields, "distance")
    return _within(math.degrees(2 * math.atan(tan_half)), "the field of view", *FOV_RANGE_DEG)


def _length_m(fields: _Fields, stem: str) -> float:
    for key, metres in ((f"{stem}_m", 1.0), (f"{stem}_inches", _METRES_PER_INCH)):
        if key in fields:
            return _within(fields[key], key, 0.001, 10_000) * metres
    raise SidelongError("there is no field of view; give fov_deg, or diagonal_inches and distance_m")


def _curve(fields: _Fields) -> Curve:
    stated = str(fields.get("curve", "gamma" if "gamma" in fields else "sRGB"))
    if key_of(stated) in ("srgb", "bt709"):
        return Curve()
    if key_of(stated) != "gamma" and not key_of(stated).isdigit():
        raise SidelongError(
            f"its curve is {stated[:40]!r}, and Sidelong sends 8-bit sRGB or a gamma curve; "
            "pick another display, or remove that key to keep the rest"
        )
    gamma = fields.get("gamma", 2.2) if key_of(stated) == "gamma" else stated
    gammas = gamma if isinstance(gamma, list) and len(gamma) == 3 else [gamma] * 3
    red, green, blue = (_within(each, "gamma", 1, 4) for each in gammas)
    return Curve((red, green, blue))


def _within(value: Any, key: str, low: float, high: float) -> float:
    number = number_or_nan(value)
    if not low <= number <= high:
        raise SidelongError(f"{key} cannot be {value!r:.40}; give a number from {low:g} to {high:g}")
    return number
