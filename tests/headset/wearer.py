"""Runs `sidelong ARGS` as a wearer would: `python -m tests.headset.wearer OUT.npz FAKES ARGS`.

It saves what the compositor shows of the last frame, beside what was sent. FAKES is a comma-separated list of
what the simulated headset lacks, each put in at the level of OpenXR's own calls.
"""

import ctypes
import math
import os
import sys
import time
from itertools import count

import moderngl
import numpy as np
import xr
from PIL import ImageGrab

from pipeline.gl.targets import read_texture
from sidelong.cli import main
from sidelong.xr import cadence
from sidelong.xr.headset import Headset

GAZE_YAW_DEG = 20.0
"""To the right of the head's own direction."""
CLICKING_FRAMES = 36
output, fakes, *arguments = sys.argv[1:]
kept = {}
real = dict(vars(xr))


def turned(right_deg):
    half = math.radians(-right_deg) / 2
    return xr.Posef(xr.Quaternionf(0, math.sin(half), 0, math.cos(half)))


def photograph():
    for name, screen in ("lenses", "LENSES"), ("desktop", "DISPLAY"):
        kept[name] = np.asarray(ImageGrab.grab(xdisplay=os.environ[screen]).convert("RGB"))


def fake_eye_tracker():
    """XR_EXT_eye_gaze_interaction as its specification has it: a property, a binding and a pose."""
    get_properties, bound = xr.raw_functions.xrGetSystemProperties, []

    def properties(instance, system, reference):
        result = get_properties(instance, system, reference)
        if chained := reference._obj.next:
            eye_gaze = ctypes.cast(chained, ctypes.POINTER(xr.SystemEyeGazeInteractionPropertiesEXT))[0]
            eye_gaze.supports_eye_gaze_interaction = True
        return result

    def suggest(instance, suggestion):
        if xr.path_to_string(instance, suggestion.interaction_profile).endswith("/ext/eye_gaze_interaction"):
            bound.append(xr.path_to_string(instance, suggestion.suggested_bindings[0].binding))
        real["suggest_interaction_profile_bindings"](instance, suggestion)

    def action_space(session, _):
        assert bound == ["/user/eyes_ext/input/gaze_ext/pose"]
        return xr.create_reference_space(
            session, xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.VIEW, turned(GAZE_YAW_DEG))
        )

    xr.raw_functions.xrGetSystemProperties = properties
    xr.suggest_interaction_profile_bindings, xr.create_action_space = suggest, action_space


def fake_lenses():
    """The simulated headset's frusta are all but symmetric."""

    def locate_views(*given):
        state, views = real["locate_views"](*given)
        views[0].fov = xr.Fovf(*np.radians([-52, 44, 48, -50]))
        views[1].fov = xr.Fovf(*np.radians([-44, 52, 48, -50]))
        return state, views

    xr.locate_views = locate_views


def fake_turn():
    """The simulated head only sways, so the room is turned by 25° under it."""

    def reference_space(session, wish):
        if wish.reference_space_type == xr.ReferenceSpaceType.LOCAL:
            wish = xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.LOCAL, turned(25))
        return real["create_reference_space"](session, wish)

    xr.create_reference_space = reference_space


def fake_trigger(is_held=lambda: True):
    xr.get_action_state_boolean = lambda *_: xr.ActionStateBoolean(current_state=is_held())


def fake_clicks():
    """The right trigger, for two frames in four. After a while the wearer quits from the runtime's menu."""
    calls, frames = count(), count()
    fake_trigger(lambda: next(calls) % 8 in (5, 7) and kept["frames"] < CLICKING_FRAMES)

    def wait_frame(session):
        if next(frames) == CLICKING_FRAMES + 24:
            photograph()
            xr.request_exit_session(session)
        return real["wait_frame"](session)

    xr.wait_frame = wait_frame


def fake_90_hz():
    """The clock that `Sighting` is given. The real runtime keeps its own."""
    begin, ticks = Headset.begin_frame, count()

    def begin_frame(headset):
        if sighting := begin(headset):
            vars(sighting).update(time_s=next(ticks) / 90, period_s=1 / 90)
        return sighting

    Headset.begin_frame = begin_frame
    cadence._FIRST_PROOF_S = 2.5 / 90


def fake_no_headset():
    def get_system(*_):
        raise xr.FormFactorUnavailableError

    xr.get_system = get_system


def watch():
    begin, leave = Headset.begin_frame, Headset.__exit__

    def begin_frame(headset):
        if sighting := begin(headset):
            kept.update(frusta=sighting.frusta, axes=[eye.axes for eye in sighting.eyes])
        return sighting

    def keeping(show):
        def shown(headset, frame, *rest):
            kept.update(sent=read(frame), frames=kept["frames"] + 1)
            show(headset, frame, *rest)

        return shown

    def capture(headset, *error):
        if "sent" in kept and "lenses" not in kept and error[0] is None:
            for _ in range(6):  # The compositor is some frames behind.
                if begin(headset):
                    headset.end_frame()
                time.sleep(0.05)
            photograph()
        leave(headset, *error)

    def read(texture):
        before = kept["read_bytes"]
        pixels = read_texture(texture)[..., :3]
        kept["read_bytes"] = before
        return pixels

    def counting(method):
        def counted(owner, *given, **named):
            result = method(owner, *given, **named)
            copied = result if isinstance(result, bytes) else given[0]
            # In the first frames, the driver is proved on a test card.
            if kept["frames"] > 2 and not isinstance(copied, moderngl.Buffer):
                kept["read_bytes"] += memoryview(copied).nbytes
            return result

        return counted

    kept.update(read_bytes=0, frames=0)
    for kind in moderngl.Texture, moderngl.Framebuffer, moderngl.Buffer:
        kind.read, kind.read_into = counting(kind.read), counting(kind.read_into)
    Headset.begin_frame, Headset.__exit__ = begin_frame, capture
    Headset.show, Headset.show_ahead = keeping(Headset.show), keeping(Headset.show_ahead)


for name in filter(None, fakes.split(",")):
    globals()[f"fake_{name}"]()
watch()
try:
    main(arguments)
finally:
    np.savez(output, **kept)
