"""The uniforms of shaders/lib/eccentricity.glsl."""

from typing import Any

from pipeline.gl.targets import Size
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze


def eccentricity_uniforms(display: Display, gaze: Gaze, size: Size) -> dict[str, Any]:
    """For a picture of `size` that covers the whole display."""
    (tan_x, tan_y), (centre_x, centre_y) = display.tan_half_fov, display.tan_centre
    return {
        "gaze_ray": display.ray_to(gaze),
        "ray_from_pixel": (2 * tan_x / size[0], 2 * tan_y / size[1], centre_x - tan_x, centre_y - tan_y),
        "margin_deg": gaze.margin_deg,
    }
