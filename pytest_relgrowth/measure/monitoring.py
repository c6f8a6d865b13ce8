"""Per-test arcs from sys.monitoring, which Python has from 3.12.

Each event is turned off when it first fires, so code runs at full speed for the rest of the test.
Afterwards, events are turned on again in just the code that the test ran.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

from pytest_relgrowth.measure.bytecode import (
    NOTHING,
    RAISED,
    RESUMED,
    STOPPED_ASYNC_ITERATION,
    STOPPED_ITERATION,
    Arc,
    Event,
    Paths,
)

_HAS_TWO_WAYS = sys.version_info >= (3, 14)  # an event for each way that a jump can go
_MOST_REMEMBERED = 200  # sets of events, for each code object

# Its arcs, by hand, are those that `can_monitor` expects.
_SAMPLE = """\
def sample(numbers):
    for number in numbers:
        try:
            if 1 / number > 1:
                continue
        except ZeroDivisionError:
            yield number
"""
_SAMPLE_ARCS = {(-1, 2), (2, 3), (3, 4), (4, 5), (5, 2), (4, 2), (4, 6), (6, 7), (7, 2), (2, -1)}


class _Watched:
    """A code object that is measured. Holding it keeps its id from being reused."""

    def __init__(self, code: CodeType, filename: str, kinds: int) -> None:
        self.code, self.filename = code, filename
        self.kinds = kinds  # of event that are wanted from it
        self._paths: Paths | None = None
        self.known: dict[frozenset[Event], frozenset[Arc]] = {}

    def learn(self, events: frozenset[Event]) -> frozenset[Arc]:
        """Work out the arcs behind some events, and remember them, as most tests repeat others'."""
        self._paths = self._paths or Paths(self.code)
        if len(self.known) >= _MOST_REMEMBERED:
            self.known.clear()
        self.known[events] = frozenset(self._paths.arcs(events))
        return self.known[events]


class Monitor:
    """Records arcs through a tool of sys.monitoring that is already in use.

    `measured_as` is given a frame, and returns the name of its file if that is to be measured.
    """

    def __init__(self, measured_as: Callable[[FrameType], str | None]) -> None:
        self._monitoring: Any = getattr(sys, "monitoring")  # noqa: B009
        self._tool, self._measured_as = 0, measured_as
        self._watched: dict[int, _Watched] = {}
        self._events: defaultdict[int, set[Event]] = defaultdict(set)  # by the code's id
        self._is_on = False

    def start(self, tool: int) -> None:
        """Put our callbacks in place of the tool's own."""
        self._tool = tool
        monitoring, kinds = self._monitoring, self._monitoring.events
        self._is_on = True
        for name, callback in self._callbacks().items():
            monitoring.register_callback(self._tool, getattr(kinds, name), callback)
        # Unless PY_UNWIND is on, Python 3.14 closes a generator without running it.
        everywhere = kinds.PY_START | kinds.RAISE | kinds.RERAISE | kinds.PY_UNWIND
        monitoring.set_events(self._tool, everywhere)
        for each in self._watched.values():
            monitoring.set_local_events(self._tool, each.code, each.kinds)

    def stop(self) -> None:
        """Turn every event off, which before Python 3.14 freeing the tool does not."""
        self._monitoring.set_events(self._tool, 0)
        for each in list(self._watched.values()):
            self._monitoring.set_local_events(self._tool, each.code, 0)
        self._is_on = False

    def take(self) -> dict[str, list[frozenset[Arc]]]:
        """Return each file's arcs since the last call, as a set for each code object."""
        arcs: dict[str, list[frozenset[Arc]]] = defaultdict(list)
        set_events, tool = self._monitoring.set_local_events, self._tool
        for key in list(self._events):  # a copy, as other threads may still be adding to them
            events = frozenset(self._events.pop(key))
            if (watched := self._watched.get(key)) is None:  # from the tool's earlier user
                continue
            arcs[watched.filename].append(watched.known.get(events) or watched.learn(events))
            if self._is_on:
                set_events(tool, watched.code, 0)
                set_events(tool, watched.code, watched.kinds)
        return arcs

    def _watch(self, code: CodeType, filename: str) -> None:
        each = self._monitoring.events
        kinds = each.LINE | each.PY_RESUME
        kinds |= each.BRANCH_LEFT | each.BRANCH_RIGHT if _HAS_TWO_WAYS else each.BRANCH
        if all(line in (None, code.co_firstlineno) for _, _, line in code.co_lines()):
            kinds |= each.PY_RETURN  # Code on one line may give no other sign that it ran.
        self._watched[id(code)] = _Watched(code, filename, kinds)
        self._monitoring.set_local_events(self._tool, code, kinds)

    def _callbacks(self) -> dict[str, Any]:
        """Return the callbacks, by their events' names.

        They are closures because looking attributes up would double their cost.
        """
        disable, events, watched = self._monitoring.DISABLE, self._events, self._watched
        frame_at, identity = sys._getframe, id

        def started(code: CodeType, offset: int) -> object:
            if identity(code) not in watched and (filename := self._measured_as(frame_at(1))):
                self._watch(code, filename)
            return disable

        def line(code: CodeType, number: int) -> object:
            events[identity(code)].add(number)
            return disable

        def jumped(code: CodeType, offset: int, target: int) -> object:
            events[identity(code)].add((offset, target))
            return disable

        def jumped_either_way(code: CodeType, offset: int, target: int) -> object:
            """Before Python 3.14 a jump has one event, so it stays on until both ways are seen."""
            own = events[identity(code)]
            if (offset, target) in own:
                return None
            own.add((offset, target))
            if (offset, NOTHING) in own:
                return disable
            own.add((offset, NOTHING))
            return None

        def resumed(code: CodeType, offset: int) -> object:
            events[identity(code)].add((offset, RESUMED))
            return disable

        def returned(code: CodeType, offset: int, value: object) -> object:
            events[identity(code)].add((offset, NOTHING))
            return disable

        def raised(code: CodeType, offset: int, error: BaseException) -> None:
            if identity(code) in watched:
                events[identity(code)].add((offset, _kind_of(error)))

        jumps = {"BRANCH_LEFT": jumped, "BRANCH_RIGHT": jumped}
        return (jumps if _HAS_TWO_WAYS else {"BRANCH": jumped_either_way}) | {
            "PY_START": started,
            "LINE": line,
            "PY_RESUME": resumed,
            "PY_RETURN": returned,
            "RAISE": raised,
            "RERAISE": raised,
            "PY_UNWIND": None,
        }


def _kind_of(error: BaseException) -> int:
    if isinstance(error, StopIteration):
        return STOPPED_ITERATION
    return STOPPED_ASYNC_ITERATION if isinstance(error, StopAsyncIteration) else RAISED


def can_monitor() -> bool:
    """Tell whether this Python's events and bytecode give the right arcs for a sample."""
    monitoring: Any = getattr(sys, "monitoring", None)
    free = [tool for tool in range(1, 6) if monitoring and monitoring.get_tool(tool) is None]
    if not free:
        return False
    names: dict[str, Any] = {}
    exec(compile(_SAMPLE, "<sample>", "exec"), names)
    code = names["sample"].__code__
    monitor = Monitor(lambda frame: "sample" if frame.f_code is code else None)
    monitoring.use_tool_id(free[-1], "pytest-relgrowth")
    try:
        monitor.start(free[-1])
        list(names["sample"]([0.5, 2, 0]))
        return monitor.take()["sample"] == [_SAMPLE_ARCS]
    except Exception:
        return False
    finally:
        monitor.stop()
        monitoring.free_tool_id(free[-1])
