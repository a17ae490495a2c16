"""Tasks in order, on one process or on joblib's workers, with a progress bar if asked."""

import importlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from sm_longmemory._data.options import as_flag

__all__ = ["Runner"]

Outcome = TypeVar("Outcome")


def _extra(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}. Install sm_longmemory with its 'parallel' extra "
            f'(in its folder: pip install ".[parallel]"), or run: pip install {package}'
        ) from error


class Runner:
    """Checks ``n_jobs`` and ``progress`` at once, and imports only what they need."""

    def __init__(self, n_jobs: Any, progress: Any) -> None:
        if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
            raise TypeError(f"n_jobs must be an integer; got {n_jobs!r}.")
        if n_jobs == 0:
            raise ValueError("n_jobs must be a number of workers, or -1 for all of them; got 0.")
        self._n_jobs = int(n_jobs)
        self._joblib = None if n_jobs == 1 else _extra("joblib", f"n_jobs={n_jobs}")
        self._tqdm = _extra("tqdm", "progress=True") if as_flag(progress, "progress") else None

    def map(
        self, function: Callable[[Any], Outcome], tasks: Sequence[Any], unit: str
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

    def _start(self, function: Callable[[Any], Outcome], tasks: Sequence[Any]) -> Iterable[Outcome]:
        joblib = self._joblib
        if joblib is None:
            return map(function, tasks)
        streams = joblib.parallel.get_active_backend()[0].supports_return_generator
        pool = joblib.Parallel(self._n_jobs, return_as="generator" if streams else "list")
        # The Dask backend hashes the function, and hangs if it cannot; a partial always hashes.
        call = joblib.delayed(partial(function))
        return pool(call(task) for task in tasks)
