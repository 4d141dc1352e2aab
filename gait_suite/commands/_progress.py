"""A progress bar on standard error, for work that takes more than a moment."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gait_analysis.progress import watching_progress

# Work that ends sooner shows no progress bar.
QUIET_S = 2.0
# The bar's length in characters.
_WIDTH = 30


@contextmanager
def progress_bar() -> Iterator[None]:
    """A terminal's line is redrawn and then cleared; a log gets a line now and then."""
    terminal = sys.stderr.isatty()
    next_at = time.monotonic() + QUIET_S
    drawn = False

    def draw(task: str, share: float) -> None:
        nonlocal next_at, drawn
        if time.monotonic() >= next_at and share < 1:
            name = "".join(filter(str.isprintable, task))[:38]
            bar = f"[{'#' * round(_WIDTH * share):<{_WIDTH}}] {share:4.0%} {name}"
            print(f"\r{bar}\x1b[K" if terminal else f"{bar}\n", end="", file=sys.stderr, flush=True)
            next_at, drawn = time.monotonic() + (0.1 if terminal else 5.0), True

    try:
        with watching_progress(draw):
            yield
    finally:
        if terminal and drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
