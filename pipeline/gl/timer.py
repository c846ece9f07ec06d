"""Times named spans of GPU work."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import moderngl

_QUERY_LATENCY_FRAMES = 3
_UNTIMED = nullcontext()


class PassTimer:
    """Off until `enabled` is set. A span inside another counts towards the outer one.

    On a GPU it uses timer queries, read some frames late. A software renderer's queries miss the
    rasterising, so there it reads the clock around `finish`.
    """

    def __init__(self, ctx: moderngl.Context, use_queries: bool) -> None:
        self.enabled = False
        self.use_queries = use_queries
        self.clock: Callable[[], float] = time.perf_counter
        self._ctx = ctx
        self._in_span = False
        self._spans: list[tuple[str, moderngl.Query | float]] = []
        self._frames: deque[list[tuple[str, moderngl.Query | float]]] = deque()
        self._spare: list[moderngl.Query] = []

    def span(self, name: str) -> AbstractContextManager[None]:
        return self._timed(name) if self.enabled and not self._in_span else _UNTIMED

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        self._in_span = True
        try:
            if self.use_queries:
                query = self._spare.pop() if self._spare else self._ctx.query(time=True)
                with query:
                    yield
                self._spans.append((name, query))
            else:
                self._ctx.finish()
                start = self.clock()
                yield
                self._ctx.finish()
                self._spans.append((name, (self.clock() - start) * 1e3))
        finally:
            self._in_span = False

    def collect(self, wait: bool = False) -> dict[str, float]:
        """Ends a frame, and gives milliseconds by name: of this frame if `wait`, else of the newest ready."""
        self._frames.append(self._spans)
        self._spans = []
        times_ms: dict[str, float] = {}
        while len(self._frames) > (_QUERY_LATENCY_FRAMES if self.use_queries and not wait else 0):
            times_ms = {}
            for name, span in self._frames.popleft():
                if not isinstance(span, float):
                    self._spare.append(span)
                    span = span.elapsed / 1e6
                times_ms[name] = times_ms.get(name, 0.0) + span
        return times_ms
