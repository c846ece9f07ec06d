"""The one owner of GPU plumbing, so that a stage is only its method."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import moderngl

from pipeline.arguments import instance, wrong
from pipeline.gl.context import headless_context, is_software, wants_cpu_shape
from pipeline.gl.glsl import Defines, ShaderError
from pipeline.gl.program import Program
from pipeline.gl.targets import Target
from pipeline.gl.timer import PassTimer
from pipeline.resources import SHADERS

FULLSCREEN = "lib/fullscreen.vert"
_FEW_CORES = 4


class Gpu:
    """A context with its programs, which compile on first use, and its timer.

    Passes expect blending, depth testing and culling off: whoever turns them on turns them off again.
    """

    def __init__(self, ctx: moderngl.Context | None = None, shaders: Path = SHADERS) -> None:
        instance("ctx", ctx, moderngl.Context | None, "a moderngl.Context, or None for a hidden one")
        self._owns_context = ctx is None
        self.ctx = ctx or headless_context()
        self.renderer: str = self.ctx.info["GL_RENDERER"]
        if self.ctx.version_code < 410:
            _ = self.ctx.error  # moderngl's `info` asks for a limit of 4.1, and leaves that error behind.
        self.is_software = is_software(self.ctx)
        self.cpu_shape = wants_cpu_shape(self.ctx)
        """Whether programs are compiled with CPU_SHAPE defined. Their exported text leaves it out."""
        self.prefers_memory_copies = self.cpu_shape and (os.cpu_count() or 1) <= _FEW_CORES
        """Whether a pass writes four pixels to a texel, and has them copied into place. llvmpipe spends most
        of a simple pass on starting fragments, but it copies on one core and shades on all of them."""
        self.shaders = shaders
        self.timer = PassTimer(self.ctx, use_queries=not self.is_software)
        self.frame_count = 0
        """Frames begun on this context: the age of a read-back is counted in these."""
        self.stalls = 0
        """Read-backs that were taken too early to be sure of no wait."""
        self.on_pass: Callable[[Program, Target, dict[str, Any]], None] | None = None
        """Called before each full-screen pass with its uniforms."""
        self.programs: dict[tuple[Any, ...], Program] = {}
        self.reloads = 0
        """How many programs have been rebuilt from edited files."""
        self._broken: dict[Program, str] = {}
        self.before_compiling: Callable[[str | Path, Defines], None] | None = None
        """Called before a program is first built, and may refuse it. Editing a shader takes it off."""

    def program(
        self, fragment: str | Path, defines: Defines | None = None, vertex: str = FULLSCREEN
    ) -> Program:
        key = (vertex, fragment, *sorted((defines or {}).items()))
        program = self.programs.get(key)
        if program is None:
            if self.before_compiling:
                self.before_compiling(fragment, defines or {})
            program = Program(self.ctx, self.shaders, vertex, fragment, defines or {}, self.cpu_shape)
            self.programs[key] = program
        return program

    def run(
        self,
        fragment: str | Path,
        target: Target,
        defines: Defines | None = None,
        vertex: str = FULLSCREEN,
        /,
        **uniforms: Any,
    ) -> moderngl.Texture:
        """Runs a fragment shader over a whole target, and returns the target's first texture."""
        if not hasattr(target, "framebuffer"):
            raise wrong("target", target, "what Targets.get returns")
        program = self.program(fragment, defines, vertex)
        if self.on_pass:
            self.on_pass(program, target, uniforms)
        target.framebuffer.use()
        program.assign(uniforms)
        program.vertex_array().render(moderngl.TRIANGLES, vertices=3)
        return target.texture

    def reload_shaders(self) -> list[str]:
        """Rebuilds the programs whose files changed, and lists the errors of all that are still broken."""
        for program in self.programs.values():
            if program.is_stale():
                self.before_compiling = None
                try:
                    program.reload()
                    self.reloads += 1
                    self._broken.pop(program, None)
                except ShaderError as error:
                    self._broken[program] = str(error)
        return sorted(set(self._broken.values()))

    def release(self) -> None:
        while self.programs:
            self.programs.popitem()[1].release()
        if self._owns_context:
            self.ctx.release()
