"""Tasks in order, on one process or on joblib's workers, with a progress bar if asked."""

import importlib
import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Integral
from types import ModuleType
from typing import TypeVar

import numpy as np

from sm_longmemory._data.options import as_flag

__all__ = ["Runner"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def _extra(module: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}. Install sm_longmemory with its 'parallel' extra "
            f'(in its folder: pip install ".[parallel]"), or run: pip install {package}'
        ) from error


def _holds_generator(value: object, seen: set[int]) -> bool:
    """Tell whether a function, or one of its module that it calls, holds a generator."""
    if id(value) in seen:
        return False
    seen.add(id(value))
    held: list[object] = []
    if isinstance(value, partial):
        held = [value.func, *value.args, *value.keywords.values()]
    elif inspect.isbuiltin(value) or inspect.ismethod(value):
        held = [value.__self__]
    elif inspect.isfunction(value):
        outside = inspect.getclosurevars(value)
        held = [*outside.nonlocals.values(), *outside.globals.values(), *(value.__defaults__ or ())]
        held = [v for v in held if not inspect.isfunction(v) or v.__module__ == value.__module__]
    random = isinstance(value, (np.random.Generator, np.random.RandomState))
    return random or any(_holds_generator(item, seen) for item in held)


class Runner:
    """Checks ``n_jobs`` and ``progress`` at once, and imports only what they need."""

    def __init__(self, n_jobs: object, progress: object, functions: Iterable[object] = ()) -> None:
        if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
            raise TypeError(f"n_jobs must be an integer; got {n_jobs!r}.")
        if n_jobs == 0:
            raise ValueError("n_jobs must be a number of workers, or -1 for all of them; got 0.")
        if n_jobs != 1 and any(_holds_generator(function, set()) for function in functions):
            raise ValueError(
                "A function draws from a generator that was made outside it, so every worker "
                "would repeat the same draws. Use the generator that simulate is given, or a "
                "seed such as rng=0, or n_jobs=1."
            )
        self._n_jobs = int(n_jobs)
        self._joblib = None if n_jobs == 1 else _extra("joblib", f"n_jobs={n_jobs}")
        self._tqdm = _extra("tqdm", "progress=True") if as_flag(progress, "progress") else None

    def map(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task], unit: str
    ) -> list[Outcome]:
        """Return ``function`` of each task, in the tasks' order.

        Data belong in ``function``, and tasks must be small. On Dask, joblib scatters a large
        argument to one worker, and it is lost if that worker stops.
        """
        outcomes = self._start(function, tasks)
        if self._tqdm is None:
            return list(outcomes)
        with self._tqdm.tqdm(outcomes, total=len(tasks), unit=unit) as bar:
            return list(bar)

    def _start(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task]
    ) -> Iterable[Outcome]:
        joblib = self._joblib
        if joblib is None:
            return map(function, tasks)
        streams = joblib.parallel.get_active_backend()[0].supports_return_generator
        pool = joblib.Parallel(self._n_jobs, return_as="generator" if streams else "list")
        # The Dask backend hashes the function, and hangs if it cannot; a partial always hashes.
        call = joblib.delayed(partial(function))
        return pool(call(task) for task in tasks)
