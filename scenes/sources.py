"""Opens whatever a user names as SOURCE."""

import os
from difflib import get_close_matches
from pathlib import Path

from pipeline.errors import SidelongError
from pipeline.gl.gpu import Gpu
from pipeline.source import Source
from scenes.catalog import SCENE_NAMES, build_scene
from scenes.media.coding import Coding
from scenes.media.files import NotAPictureError, head_of
from scenes.media.flat import Flat
from scenes.media.folder import FrameFolder
from scenes.media.footage import Footage
from scenes.media.images import PICTURE_SUFFIXES, open_image
from scenes.media.layout import PLAIN, StereoLayout

_GLTF_SUFFIXES = (".gltf", ".glb")
MODEL_SUFFIXES = (*_GLTF_SUFFIXES, ".obj", ".ply", ".stl")
VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg", ".flv"),
    *(".wmv", ".ogv", ".mxf", ".nut", ".ivf", ".y4m", ".h264", ".264", ".h265", ".hevc", ".3gp"),
)
SOURCE_SUFFIXES = PICTURE_SUFFIXES + VIDEO_SUFFIXES + MODEL_SUFFIXES

_PROJECTIONS = ("flat", "equirect", "equirect180")


def open_source(
    name: str, gpu: Gpu, projection: str = "flat", stereo_layout: StereoLayout = "auto"
) -> Source:
    """A scene, a model, a picture, a folder of frames or a video. A scene's name wins over a file's."""
    if projection not in _PROJECTIONS:
        raise SidelongError(f"there is no projection named {projection!r}; use {' or '.join(_PROJECTIONS)}")
    PLAIN.chosen(stereo_layout)  # Refuses a wrong name before anything is read.
    path = _existing_path(name) if name not in SCENE_NAMES else None
    if path is None or (path.suffix.lower() in MODEL_SUFFIXES and not path.is_dir()):
        source = build_scene(name, gpu) if path is None else _open_model(path, gpu)
        if projection != "flat":
            source.notes += (f"--projection {projection} is for pictures and video, so it is ignored",)
        if stereo_layout != "auto":
            source.notes += ("--stereo-layout is for pictures and video, so it is ignored",)
        return source
    footage = _open_footage(path)
    try:
        return _projected(gpu, footage, Path(os.path.abspath(path)).name, projection, stereo_layout)  # noqa: PTH100
    except BaseException:
        footage.close()
        raise


def _projected(gpu: Gpu, footage: Footage, name: str, projection: str, layout: StereoLayout) -> Source:
    if projection == "flat":
        return Flat(gpu, footage, name, layout)
    from scenes.media.panorama import Panorama  # A flat picture needs no camera.

    return Panorama(gpu, footage, name, layout, is_half=projection == "equirect180")


def _existing_path(name: str) -> Path:
    if os.path.lexists(name):
        return Path(name)
    path = Path(name)
    if path.suffix or len(path.parts) > 1:
        raise SidelongError(f"there is no file or folder {name}; check the path")
    close = get_close_matches(str(name).lower(), SCENE_NAMES, n=1)
    remedy = f"did you mean {close[0]}?" if close else f"the scenes are {', '.join(SCENE_NAMES)}"
    raise SidelongError(f"there is no scene, file or folder named {name!r}; {remedy}")


def _open_model(path: Path, gpu: Gpu) -> Source:
    from scenes.gltf import open_gltf  # SciPy and PyAV are slow to import.
    from scenes.models import open_model

    head_of(path)
    return (open_gltf if path.suffix.lower() in _GLTF_SUFFIXES else open_model)(path, gpu)


def _open_footage(path: Path) -> Footage:
    """The content decides how a file is read, and the extension which complaint fits."""
    if path.is_dir():
        return FrameFolder(path)
    suffix = path.suffix.lower()
    if suffix == ".slg":
        raise SidelongError(f"{path} is an encoded stream, not a source; play it with `sidelong decode`")
    try:
        picture = open_image(path)
    except NotAPictureError:
        if suffix in PICTURE_SUFFIXES:
            raise
        return _open_video(path)
    if suffix in VIDEO_SUFFIXES:
        raise SidelongError(f"{path} holds a picture, not a video; give it the right extension")
    if picture.is_animation:
        return _open_video(path, picture.coding)
    return picture.still()


def _open_video(path: Path, coding: Coding | None = None) -> Footage:
    from scenes.media.video import NotAVideoError, Video

    try:
        return Video(path, coding)
    except NotAVideoError as error:
        if path.suffix.lower() in SOURCE_SUFFIXES:
            raise
        raise SidelongError(
            f"{path} is not a picture, a video or a model that Sidelong reads; "
            "use PNG, JPEG, OpenEXR, MP4 or GLB"
        ) from error
