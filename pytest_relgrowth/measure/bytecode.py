"""The arcs that coverage.py's C tracer would record, worked out from far fewer events.

Between one conditional jump and the next, bytecode has only one way to go. So it is enough to know
which lines ran, which way each jump went, and where code was resumed or raised an exception. Each
of those needs to be seen only once a test, however often it happens.
"""

import dis
import sys
from collections.abc import Iterator, Set
from types import CodeType

Arc = tuple[int, int]
# A line that ran, or the offset of an instruction with what happened there: one of these,
# or else the offset to which it jumped. NOTHING marks an event that starts no path.
Event = int | tuple[int, int]
RESUMED, RAISED, STOPPED_ITERATION, STOPPED_ASYNC_ITERATION, NOTHING = -1, -2, -3, -4, -5

_Step = tuple[int | None, Arc]  # the line that must have run for the arc to be taken, if any


def _opcodes(names: str) -> frozenset[int]:
    return frozenset(dis.opmap[name] for name in names.split() if name in dis.opmap)


_RETURNS = _opcodes("RETURN_VALUE RETURN_CONST")
_RERAISES = _opcodes("RERAISE")
_FORWARD = _opcodes("JUMP_FORWARD SEND")
_BACKWARD = _opcodes("JUMP_BACKWARD JUMP_BACKWARD_NO_INTERRUPT")
_LOOPS = _opcodes("JUMP_BACKWARD")
_ENDS_ASYNC_LOOP = _opcodes("END_ASYNC_FOR")
# The C tracer misses the exit of a generator that an exception ends while it waits at one of these.
_WAITING = _opcodes("YIELD_VALUE RESUME" if sys.version_info < (3, 14) else "")
_ITERATING = _opcodes("FOR_ITER SEND END_SEND END_FOR CLEANUP_THROW")
# After these, only another event can tell where the code went.
_UNCERTAIN = frozenset(dis.hasjrel) | _opcodes("YIELD_VALUE RAISE_VARARGS END_ASYNC_FOR")
# Python reports no line at these.
_SILENT = _opcodes("RESUME END_FOR END_SEND END_ASYNC_FOR POP_ITER")
_EXTENDED_ARG, _RESUME, _CACHE = (dis.opmap[name] for name in ("EXTENDED_ARG", "RESUME", "CACHE"))


class Paths:
    """The ways through one code object, each followed when it is first needed."""

    def __init__(self, code: CodeType) -> None:
        self._code, self._bytes = code, code.co_code
        self._exit = -code.co_firstlineno
        self._lines: list[int | None] = []  # by half the offset
        for start, end, line in code.co_lines():
            self._lines += [line] * ((end - start) // 2)
        first = 2 * self._bytes[::2].index(_RESUME)
        self._entry = list(self._follow(self._next(first), self._exit, None))
        # Once code is warm, Python does not report a first line that is also its `def` or `lambda`.
        if self._entry and self._entry[0][0] == self._lines[first // 2]:
            self._entry[0] = None, self._entry[0][1]
        self._steps: dict[tuple[int, int], list[_Step]] = {}

    def arcs(self, events: Set[Event]) -> list[Arc]:
        """Return the arcs of the executions that gave those events."""
        arcs = []
        paths = [self._after(event) for event in events if type(event) is tuple]
        for steps in (self._entry, *paths):
            for line, arc in steps:
                if line is not None and line not in events:  # An exception came first.
                    break
                arcs.append(arc)
        # A frame that was already running, as in another thread, has lines that no path leads to.
        unexplained = events - {end for _, end in arcs}
        return arcs + [(self._exit, line) for line in unexplained if type(line) is int]

    def _after(self, event: tuple[int, int]) -> list[_Step]:
        if event not in self._steps:
            self._steps[event] = self._work_out(*event)
        return self._steps[event]

    def _work_out(self, offset: int, what: int) -> list[_Step]:
        """Return the steps that are certain to follow an event."""
        opcode, line = self._bytes[offset], self._lines[offset // 2]
        if line is None or what == NOTHING or (what == STOPPED_ITERATION and opcode in _ITERATING):
            return []
        if what == RESUMED:
            return list(self._follow(offset, line, line))
        if what < 0:
            ends_loop = what == STOPPED_ASYNC_ITERATION
            steps = list(self._follow(self._handler(offset), line, line, ends_loop=ends_loop))
            return [] if opcode in _WAITING and steps == [(None, (line, self._exit))] else steps
        if self._bytes[what - 2] in _ENDS_ASYNC_LOOP and opcode not in _UNCERTAIN:
            return []  # Python 3.14 reports the end of an `async for` even if an error ended it.
        steps = list(self._follow(what, line, line))
        # A jump to a line shows that it ran. After a loop, Python 3.14 may not say so itself.
        if steps and steps[0][0] == self._lines[what // 2]:
            steps[0] = None, steps[0][1]
        return steps

    def _follow(
        self, offset: int | None, last: int, previous: int | None, *, ends_loop: bool = False
    ) -> Iterator[_Step]:
        """Yield the arcs from an offset on, for as long as the way is certain.

        `last` is the latest line that was reported, and `previous` that of the instruction before,
        which may have none. An offset of None leaves the code. `ends_loop` says that the exception
        being handled is the one that ends an `async for`.
        """
        content, visited = self._bytes, set()
        while offset is not None and offset not in visited:
            opcode, line = content[offset], self._lines[offset // 2]
            if line is not None and line != previous and opcode not in _SILENT:
                yield line, (last, line)
                last = line
            if opcode not in _SILENT:
                previous = line
            if opcode in _FORWARD or opcode in _BACKWARD:
                visited.add(offset)
                offset = self._target(offset)
                if opcode in _LOOPS and line is not None and self._lines[offset // 2] == line:
                    yield line, (last, line)  # A loop on one line reports it at each turn.
            elif opcode in _RERAISES:
                offset = self._handler(offset)
            elif opcode in _RETURNS:
                offset = None
            elif opcode in _UNCERTAIN and not (ends_loop and opcode in _ENDS_ASYNC_LOOP):
                return
            else:
                offset = self._next(offset)
        if offset is None:
            yield None, (last, self._exit)

    def _next(self, offset: int) -> int:
        offset += 2
        while offset < len(self._bytes) and self._bytes[offset] == _CACHE:
            offset += 2
        return offset

    def _target(self, offset: int) -> int:
        """Return where the jump at an offset leads."""
        distance, shift, at = self._bytes[offset + 1], 8, offset - 2
        while self._bytes[at] == _EXTENDED_ARG:
            distance, shift, at = distance | self._bytes[at + 1] << shift, shift + 8, at - 2
        return self._next(offset) + (-2 if self._bytes[offset] in _BACKWARD else 2) * distance

    def _handler(self, offset: int) -> int | None:
        """Return where an exception at an offset is handled, or None if it leaves the code."""
        if not self._code.co_exceptiontable:
            return None
        entries = dis.Bytecode(self._code).exception_entries  # type: ignore[attr-defined]
        return next((each.target for each in entries if each.start <= offset < each.end), None)
