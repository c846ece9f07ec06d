"""The frame's path, the same for the window and for headless rendering."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import moderngl

from pipeline.arguments import instance
from pipeline.codec.packet import Role
from pipeline.frame import EyeFrame, Frame
from pipeline.gl.gpu import Gpu
from pipeline.grade import CubeReader, GradeFile
from pipeline.limits import check_size
from pipeline.methods.declaration import LinkSlot
from pipeline.methods.exposure import Exposure
from pipeline.receiver import Receiver
from pipeline.schedule.motion import DISPLAY_PACE, ObjectMotion, PictureMotion, PreviewPace
from pipeline.schedule.scheduler import Plan, Scheduler
from pipeline.sender import Sender
from pipeline.settings import Settings
from pipeline.source import Drawing, Source, View
from pipeline.tone import Tone
from pipeline.vision.display import Display
from pipeline.vision.gaze import Gaze

Stage = Callable[[moderngl.Texture, View, Gaze], moderngl.Texture]
"""A user's step between drawing and coding: it returns an RGBA8 texture of the size that it was given."""


class Pipeline:
    """Schedules, draws, sends, receives and shows.

    `settings` and `display` may be replaced between frames. A new source, size, or set of methods resets
    history: the next frame is a full one, with no residual. A new source also resets the adaptation.
    """

    def __init__(
        self,
        gpu: Gpu,
        display: Display,
        settings: Settings,
        stages: Sequence[Stage] = (),
        read_cube: CubeReader | None = None,
    ) -> None:
        self.gpu = gpu
        self.display = display
        self.settings = settings
        self.stages = list(stages)
        self.senders = (Sender(gpu), Sender(gpu))
        self.receiver = Receiver(gpu)
        self.shows = True
        """False where only packets are wanted. Nothing is then decoded, and `shown` is a blank pixel."""
        self.exposure = Exposure(gpu)
        self.scheduler = Scheduler(display.size)
        self._grade_file = GradeFile(gpu.ctx, read_cube)
        self._object_motion = ObjectMotion()
        self._picture_motion = PictureMotion(gpu)
        self._source: Source | None = None
        self._layout: object = None

    def frame(
        self,
        source: Source,
        time_s: float = 0.0,
        gaze: Gaze | Sequence[Gaze] = Gaze(),  # noqa: B008 (it is frozen)
        seed: int = 0,
        frame_ms: float | None = None,
        pace: PreviewPace = DISPLAY_PACE,
    ) -> Frame:
        """One frame. `gaze` is for both eyes or one each; `frame_ms` is how long the last frame took."""
        self.gpu.frame_count += 1
        self._reset_if_changed(source)
        gazes = [gaze] if isinstance(gaze, Gaze) else gaze
        whole = self._exposed_view(source, time_s, seed)
        matrices = source.object_matrices(whole) if self.settings.dynamic.enabled else None
        watches_picture = self.settings.dynamic.enabled and matrices is None
        if matrices is None:
            change = self._picture_motion.change(pace.periods)
        else:
            change = self._object_motion.change(matrices, self.display, pace.periods)
        if change is not None:
            change *= pace.magnification  # The thresholds are pixels of the real display.
        eyes = []
        packets_per_s = (source.frame_rate_hz or self.display.refresh_hz) * (1 + self.settings.stereo.enabled)
        for eye, plan in enumerate(self.scheduler.plan(self.settings, change, frame_ms)):
            view = self._planned_view(whole, plan, eye)
            drawing = None if plan.role is Role.REPEAT else self._draw(source, view, seed, watches_picture)
            link = LinkSlot(packets_per_s, (seed, eye, abs(round(time_s * 1e6))))
            eyes.append(self._eye_frame(source, drawing, view, plan, self.display.gaze_of(eye, gazes), link))
        return Frame(time_s, tuple(eyes), self.receiver.side_by_side([eye.shown for eye in eyes]))

    def packets(self, frame: Frame) -> list[bytes]:
        """The newest frame's bytes, one packet for each eye. This waits for the GPU."""
        return [sender.packer.pack(eye.packet) for sender, eye in zip(self.senders, frame.eyes, strict=False)]

    def part_of(self, method: str, eye: int) -> object:
        """The object that runs a method for this eye, if it has one."""
        parts = {"trm": self.receiver.multiplexers[eye], "exposure": self.exposure, "dynamic": self.scheduler}
        return (parts | self.senders[eye].coders).get(method)

    def reset(self) -> None:
        """Forgets all history, as after a cut."""
        self._source = None

    def release(self) -> None:
        """Frees every target. The pipeline stays usable."""
        for part in (*self.senders, self.receiver, self.exposure, self._grade_file, self._picture_motion):
            part.release()
        self.reset()

    def _reset_if_changed(self, source: Source) -> None:
        settings = self.settings
        toggles = [getattr(section, "enabled", None) for _, section in settings]
        layout = (self.display.size, toggles, settings.trm.mode, settings.trm.opposite_phase)
        if source is self._source and layout == self._layout:
            return
        check_size(self.display.size, "the frame")
        for part in (*self.senders, self.receiver, self._picture_motion):
            part.release()
        if source is not self._source:
            self.exposure.hold(source.default_adaptation_log2)
        self.scheduler, self._object_motion = Scheduler(self.display.size), ObjectMotion()
        self._source, self._layout = source, layout

    def _exposed_view(self, source: Source, time_s: float, seed: int) -> View:
        """The full-size view from between the eyes, with this frame's exposure."""
        settings, exposure = self.settings.exposure, self.exposure
        filmic = source.high_dynamic_range or (settings.enabled and settings.force)
        grade = self._grade_file.grade(self.settings.shading.lut)

        def view(adaptation_log2: float) -> View:
            tone = Tone(self.display.curve, filmic, adaptation_log2, settings.compensation_stops, grade)
            return View(time_s, self.display.size, self.display, tone, self.settings.shading)

        if not (filmic and settings.enabled):
            exposure.hold(source.default_adaptation_log2)
        elif exposure.is_adapting:
            exposure.advance(time_s, settings)
        else:
            exposure.meter(lambda centre_log2: source.draw(view(centre_log2)).color, time_s, settings, seed)
        return view(exposure.adaptation_log2)

    def _planned_view(self, whole: View, plan: Plan, eye: int) -> View:
        stereo = self.settings.stereo
        shading = whole.shading
        if plan.msaa != shading.msaa:
            shading = shading.model_copy(update={"msaa": plan.msaa})
        offset_m = (eye - 0.5) * stereo.separation_m if stereo.enabled else 0.0
        return replace(
            whole,
            size=plan.size,
            display=self.display.for_eye(eye),
            shading=shading,
            sharpen=plan.sharpen,
            eye=eye,
            eye_offset_m=offset_m,
            sharpen_by_lod=self.settings.dynamic.sharpen_by_lod,
        )

    def _draw(self, source: Source, view: View, seed: int, watches_picture: bool) -> Drawing:
        """Draws, and takes what later frames need to know of the picture before a user's stage alters it."""
        with self.gpu.timer.span("draw"):
            drawing = source.draw(view)
        instance("what draw returns", drawing, Drawing, "Drawing(texture)")
        if self.exposure.is_adapting:
            self.exposure.sample(drawing.color, view.eye, self.settings.exposure, seed)
        if watches_picture and view.eye == 0 and drawing.color.size == self.display.size:
            self._picture_motion.watch(drawing.color)
        return drawing

    def _eye_frame(
        self, source: Source, drawing: Drawing | None, view: View, plan: Plan, gaze: Gaze, link: LinkSlot
    ) -> EyeFrame:
        x, y = (min(max(value, 0.0), 1.0) for value in gaze.point)
        gaze = Gaze(x, y, gaze.margin_deg + self.settings.gaze.margin_deg)
        if drawing is not None:
            for stage in self.stages:
                drawing = replace(drawing, color=stage(drawing.color, view, gaze))
                instance("what a stage returns", drawing.color, moderngl.Texture, "an RGBA8 texture")
        camera = source.clip_from_world(view) if drawing is None and self.settings.trm.reprojects else None
        sender = self.senders[view.eye]
        packet, counters = sender.send(drawing, plan, self.settings, view.display, gaze, link, camera)
        shown = self.receiver.show(packet, view.eye) if self.shows else self.receiver.blank()
        return EyeFrame(view, gaze, drawing, packet, shown, counters)
