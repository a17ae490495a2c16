"""What a fit prints while it runs."""

import sys
from importlib.util import find_spec
from math import inf
from time import perf_counter
from typing import Any

__all__ = ["Progress"]

# In seconds: the least time between two lines, and the time after which a fit counts as slow.
_INTERVAL, _SLOW = 1.0, 60.0


class Progress:
    """Follows a ``task`` if ``disp``, or once it has proved slow. Without a task it is silent."""

    def __init__(self, task: str | None = None, disp: bool = False) -> None:
        self._task, self._disp, self._slow = task, disp, False
        self._began, self._printed, self._steps = perf_counter(), -inf, 0
        self._bar: Any = None
        self.say(f"{task}.")

    def say(self, text: str) -> None:
        """Print a line, under ``disp``."""
        if self._disp:
            print(text, flush=True)

    def step(self, state: str) -> None:
        """Count a step of the search or the sampler, which has reached ``state``."""
        self._steps, elapsed = self._steps + 1, perf_counter() - self._began
        if self._task and not (self._disp or self._slow) and elapsed > _SLOW:
            self._slow = True
            # It is no warning, which would make a program's outcome depend on the machine's speed.
            text = f"{self._task} has taken {elapsed:.0f} s so far. disp=True follows a fit."
            print(text, file=sys.stderr, flush=True)
        if not (self._disp or self._slow) or elapsed - self._printed < _INTERVAL:
            return
        self._printed = elapsed
        if self._bar is None and find_spec("tqdm"):
            from tqdm.auto import tqdm

            self._bar = tqdm(unit=" steps", leave=False)
        if self._bar is None:
            self.say(f"{elapsed:6.1f} s, step {self._steps:,}: {state}")
        else:
            self._bar.update(self._steps - self._bar.n)
            self._bar.set_postfix_str(state)

    def close(self) -> None:
        """Take any bar off the screen."""
        if self._bar is not None:
            self._bar.close()
