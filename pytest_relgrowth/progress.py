"""Telling the user how far a long job has got."""

import time
from collections.abc import Callable

# Called with the number of things that are done, and the number to do.
Progress = Callable[[int, int], None]

READING_HISTORY = "reading git history, {done:,} of {total:,} commits"
_FIRST_DELAY, _LATER_DELAY, _LONGEST_DELAY = 1, 2, 30  # seconds


def progress_lines(
    write_line: Callable[[str], object], words: str = READING_HISTORY, delay: float = _FIRST_DELAY
) -> Progress:
    """Return a callback that writes a line now and then, once the wait is long enough to notice."""
    start = time.monotonic()
    due = start + delay

    def show(done: int, total: int) -> None:
        nonlocal due
        # The count is for suites that leave the clock frozen.
        if (now := time.monotonic()) >= due or done == 1000:
            due = now + min(max(_LATER_DELAY, (now - start) / 4), _LONGEST_DELAY)
            write_line(f"relgrowth: {words.format(done=done, total=total)}")

    return show
