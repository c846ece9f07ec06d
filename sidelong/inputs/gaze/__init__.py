"""Where the eyes look over time: a fixed point, a recording, or a live tracker."""

from sidelong.inputs.gaze.hints import ScreenSizeNeeded
from sidelong.inputs.gaze.track import GazeTrack, open_gaze

__all__ = ["GazeTrack", "ScreenSizeNeeded", "open_gaze"]
