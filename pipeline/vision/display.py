"""A display: the geometry that turns pixels into degrees, and the curve that turns codes into light."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.vision.frustum import Frustum
from pipeline.vision.gaze import Gaze

Gamma = tuple[float, float, float]

FLICKER_FREE_HZ = 90.0
"""Below this rate TRM's alternation flickers (Denes et al. 2019)."""


@dataclass(frozen=True)
class Curve:
    """sRGB, or a power per channel. shaders/lib/curve.glsl is the same in GLSL."""

    gamma: Gamma | None = None

    def linear_from_encoded(self, encoded: np.ndarray) -> np.ndarray:
        """Both are 0 to 1, with RGB on the last axis."""
        if self.gamma:
            return encoded ** np.array(self.gamma)
        return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)

    def encoded_from_linear(self, linear: np.ndarray) -> np.ndarray:
        linear = np.clip(linear, 0.0, 1.0)
        if self.gamma:
            return linear ** (1.0 / np.array(self.gamma))
        return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1.0 / 2.4) - 0.055)

    @property
    def defines(self) -> dict[str, str]:
        """For a shader that includes lib/curve.glsl."""
        return {"DISPLAY_GAMMA": "vec3({:.6f}, {:.6f}, {:.6f})".format(*self.gamma)} if self.gamma else {}


@dataclass(frozen=True)
class Display:
    """One eye's view of a flat screen. The defaults are FovVideoVDP's `standard_hmd`."""

    name: str = "standard_hmd"
    size: tuple[int, int] = (1440, 1600)
    fov_deg: float = 87.385616
    """Horizontal."""
    refresh_hz: float = 90.0
    curve: Curve = Curve()
    peak_cd_m2: float = 100.0
    black_cd_m2: float = 0.1
    ambient_lux: float = 0.0
    frusta: tuple[Frustum, ...] = ()
    """The left eye's and the right eye's, or one for both. With none, the view is symmetric and its pixels
    are square. All geometry below is the first one's, so take `for_eye` first."""

    def with_frusta(self, *frusta: Frustum) -> "Display":
        return replace(self, fov_deg=frusta[0].fov_deg, frusta=frusta)

    def with_fov(self, fov_deg: float) -> "Display":
        """Symmetric, whatever it was."""
        return replace(self, fov_deg=fov_deg, frusta=())

    def for_eye(self, eye: int) -> "Display":
        return self.with_frusta(self.frusta[eye]) if len(self.frusta) > 1 else self

    def resized(self, size: tuple[int, int]) -> "Display":
        """The same horizontal field of view and shape of pixel at another resolution."""
        taller = size[1] * self.size[0] / (size[0] * self.size[1])
        frusta = tuple(each._replace(up=each.up * taller, down=each.down * taller) for each in self.frusta)
        return replace(self, size=size, frusta=frusta)

    @property
    def focal_px(self) -> float:
        """The distance from the eye to the screen, in pixel widths."""
        if self.frusta:
            return self.size[0] / 2 / self.tan_half_fov[0]
        return self.size[0] / 2 / math.tan(math.radians(self.fov_deg) / 2)

    @property
    def tan_half_fov(self) -> tuple[float, float]:
        """Half the picture's width and height, on a plane at a distance of 1."""
        if self.frusta:
            left, right, up, down = self.frusta[0]
            return (left + right) / 2, (up + down) / 2
        return self.size[0] / 2 / self.focal_px, self.size[1] / 2 / self.focal_px

    @property
    def tan_centre(self) -> tuple[float, float]:
        """How far right of and below straight ahead the picture's centre lies, on the same plane."""
        left, right, up, down = self.frusta[0] if self.frusta else (0.0, 0.0, 0.0, 0.0)
        return (right - left) / 2, (down - up) / 2

    @property
    def pixels_per_degree(self) -> float:
        """Straight ahead, where it is lowest."""
        return self.focal_px * math.pi / 180

    def ray(self, x: float | np.ndarray, y: float | np.ndarray) -> np.ndarray:
        """Unit rays through points given 0 to 1 from the top left: x right, y down, z into the screen."""
        rays = np.stack(np.broadcast_arrays(*self._slopes(x, y), 1.0), axis=-1)
        return rays / np.linalg.norm(rays, axis=-1, keepdims=True)

    def ray_to(self, gaze: Gaze) -> tuple[float, float, float]:
        """`ray` in plain numbers, which for one point is many times faster."""
        x, y = map(float, self._slopes(gaze.x, gaze.y))
        length = math.sqrt(x * x + y * y + 1)
        return x / length, y / length, 1 / length

    def _slopes(self, x: float | np.ndarray, y: float | np.ndarray) -> tuple[float | np.ndarray, ...]:
        (tan_x, tan_y), (centre_x, centre_y) = self.tan_half_fov, self.tan_centre
        return (2 * x - 1) * tan_x + centre_x, (2 * y - 1) * tan_y + centre_y

    def point(self, slopes: np.ndarray) -> np.ndarray:
        """The inverse of `ray`, from a ray's x and y over its z."""
        return 0.5 + 0.5 * (slopes - self.tan_centre) / self.tan_half_fov

    def gaze_of(self, eye: int, gazes: Sequence[Gaze]) -> Gaze:
        """`gazes` has one for each eye, or only the left eye's. Then the right eye looks the same way."""
        gaze = gazes[eye % len(gazes)]
        if eye < len(gazes) or len(self.frusta) < 2:
            return gaze
        ray = self.ray(*gaze.point)
        x, y = np.clip(self.for_eye(eye).point(ray[:2] / ray[2]), 0.0, 1.0).tolist()
        return Gaze(x, y, gaze.margin_deg)

    def eccentricity_deg(
        self, x: float | np.ndarray, y: float | np.ndarray, gaze: tuple[float, float]
    ) -> np.ndarray:
        """The angle between the rays through (x, y) and through the gaze."""
        return np.degrees(np.arccos(np.clip(self.ray(x, y) @ self.ray(*gaze), -1.0, 1.0)))
