"""What the surface and sky shaders are told about one view: its lights, tone mapping and texture filter."""

import math
from typing import Any, NamedTuple

import numpy as np

from pipeline.source import View
from scenes.camera import Camera
from scenes.forward.batches import Textures
from scenes.mesh import unit
from scenes.world import Lighting, Sky

_LOD_BIAS = -0.5
"""Trilinear filtering blurs more than a pixel's box does. Half a level finer is closer to the box."""
_BOX_FILTER_BELOW_SCALE = 0.55
_CLOUD_DRIFT_PER_S = 0.002


class Inputs(NamedTuple):
    defines: dict[str, Any]
    uniforms: dict[str, Any]


def view_inputs(view: View, hdr_target: bool) -> Inputs:
    """For shaders/scenes/lib/output.glsl and filtering.glsl."""
    scale = view.size[0] / view.display.size[0]
    if view.sharpen > 0:
        filtering, bias = {"SHARPEN_BY_LOD" if view.sharpen_by_lod else "SHARPEN": True}, _LOD_BIAS
    elif scale < _BOX_FILTER_BELOW_SCALE:
        filtering, bias = {"BOX_FILTER": True}, _LOD_BIAS - 1
    else:
        filtering, bias = {}, _LOD_BIAS
    return Inputs(
        {**view.tone.defines, **filtering, "HDR_TARGET": hdr_target},
        {**view.tone.uniforms, "lod_bias": bias, "sharpen": view.sharpen},
    )


def light_inputs(lighting: Lighting, view: View, camera: Camera) -> Inputs:
    """For shaders/scenes/lib/lighting.glsl."""
    defines: dict[str, Any] = {"EXTRA_LIGHTS": view.shading.extra_lights > 0}
    uniforms = {
        "eye_position": camera.position,
        "to_sun": unit(np.asarray(lighting.to_sun, float)),
        "sun_light": lighting.sun,
        "light_from_above": lighting.from_above,
        "light_from_below": lighting.from_below,
        "haze_color": lighting.sky.horizon,
        "haze_m": lighting.haze_m,
        "extra_light_count": view.shading.extra_lights,
    }
    if lighting.lamps:
        lamps = np.reshape(lighting.lamps(view.time_s), (-1, 6))
        defines["LAMP_COUNT"] = len(lamps)
        uniforms |= {"lamp_positions": lamps[:, :3], "lamp_lights": lamps[:, 3:]}
    return Inputs(defines, uniforms)


def sky_layers(sky: Sky, textures: Textures) -> Inputs:
    layers = {"clouds": sky.clouds, "stars": sky.stars}
    return Inputs(
        {name.upper(): pixels is not None for name, pixels in layers.items()},
        {name: textures.get(pixels) for name, pixels in layers.items() if pixels is not None},
    )


def sky_inputs(lighting: Lighting, time_s: float, camera: Camera, layers: Inputs) -> Inputs:
    """For shaders/scenes/sky.frag."""
    sky = lighting.sky
    clip_from_ray = camera.clip_from_world[:3, [0, 1, 3]]
    uniforms = {
        "ray_from_clip": np.linalg.inv(clip_from_ray),
        "zenith": sky.zenith,
        "horizon": sky.horizon,
        "to_sun": unit(np.asarray(lighting.to_sun, float)),
        "sun_disc": sky.sun_disc,
        "sun_radius": math.radians(sky.sun_radius_deg),
        "sun_glow": sky.sun_glow,
        "cloud_light": sky.cloud_light,
        "cloud_drift": time_s * _CLOUD_DRIFT_PER_S % 1.0,
        "lower_half": -1.0 if sky.mirrored else 1.0,
    }
    return Inputs(layers.defines, uniforms | layers.uniforms)
