"""Monte Carlo studies of estimators."""

import copy
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.options import as_float, as_generator, as_int, as_length, as_probability
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._parallel import Runner
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory._report.warning import Heard
from sm_longmemory.evaluation._estimates import read_estimate
from sm_longmemory.evaluation._problems import (
    FAILED,
    NOT_CONVERGED,
    WARNED,
    Failure,
    announce_failures,
    convergence,
    count,
    kind_of,
    problem_notes,
    problem_table,
    read_functions,
    watch,
)

__all__ = ["MonteCarloResults", "monte_carlo"]

# What one estimator made of one sample: by parameter the estimate and its interval; its problems.
_Outcome = tuple[dict[Hashable, tuple[float, ...]], list[Heard]]

_MOMENTS = ["mean", "bias", "sd", "rmse"]


def _generator(entropy: int | list[int], repetition: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(repetition,)))


def _entropy(rng: object) -> int | list[int]:
    """Return the seed of a generator that is still unused, and else a draw from it."""
    generator = as_generator(rng)
    seed = getattr(generator.bit_generator.seed_seq, "entropy", 0)
    drawn, fresh = (g.integers(2**63, size=2).tolist() for g in (generator, as_generator(seed)))
    return seed if drawn == fresh else drawn


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MonteCarloResults:
    """The results of `monte_carlo`.

    Attributes
    ----------
    estimates : DataFrame
        A row for each repetition, NaN where it failed, and a column for each estimator. If
        ``true`` was a dict, the columns are (estimator, parameter).
    lower, upper : DataFrame
        The ends of the intervals, in the same form; NaN where there was none.
    table : DataFrame
        A row for each column of ``estimates``: ``true``; ``mean``, ``bias``, ``sd``, ``rmse`` and
        ``coverage``, each with its Monte Carlo standard error (``mean_se`` and so on); and the
        counts ``used``, ``failed``, ``not_converged``, ``warned`` and ``no_interval``. Coverage is
        among the repetitions that have an interval.
    problems : DataFrame
        A row for each failure, search that did not converge and warning, with its message.
    alpha : float
        The intervals are meant to cover 1 - ``alpha``.

    Examples
    --------
    >>> from sm_longmemory.evaluation import monte_carlo
    >>> study = monte_carlo(lambda rng: rng.random(9), {"max": max}, true=1, rng=0)
    >>> print(f"{study.table.loc['max', 'bias']:.2f}")
    -0.10
    """

    estimates: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    table: pd.DataFrame
    problems: pd.DataFrame
    alpha: float
    _entropy: int | list[int]

    def __repr__(self) -> str:
        return f"<MonteCarloResults of {len(self.estimates):,} repetitions: see .summary()>"

    def generator(self, repetition: int) -> np.random.Generator:
        """Return the generator that ``simulate`` was given in a repetition, to draw it again.

        Parameters
        ----------
        repetition : int
            Its number, from 0.

        Returns
        -------
        numpy.random.Generator
        """
        if as_int(repetition, "repetition") >= len(self.estimates):
            raise ValueError(f"The repetitions run from 0 to {len(self.estimates) - 1}.")
        return _generator(self._entropy, int(repetition))

    def summary(self) -> Summary:
        """Summarize the study, with each Monte Carlo standard error under its figure."""
        table, total = self.table, len(self.estimates)
        labels = [": ".join(map(str, key)) for key in table.index.to_frame().to_numpy()]
        shown = {"true": format_column(table["true"])}
        shown_errors = {"true": [""] * len(table)}
        for name in _MOMENTS + ["coverage"] * bool(table["coverage"].notna().any()):
            write = (
                partial(format_column, decimals=3, fixed=True)
                if name == "coverage"
                else format_column
            )
            texts = write([*table[name], *table[f"{name}_se"]])
            shown[name] = texts[: len(table)]
            shown_errors[name] = ["" if t == "-" else f"({t})" for t in texts[len(table) :]]
        shown["failed"], shown_errors["failed"] = list(map(str, table["failed"])), [""] * len(table)
        columns = {
            name: [text for pair in zip(texts, shown_errors[name], strict=True) for text in pair]
            for name, texts in shown.items()
        }
        notes = ["Monte Carlo standard errors are in parentheses."]
        for label, row in zip(labels, table.itertuples(), strict=True):
            if row.no_interval:
                covered = np.nan_to_num(row.coverage) * (row.used - row.no_interval)
                notes.append(
                    f"{label} has no interval in {row.no_interval:,} of {row.used:,} repetitions, "
                    "as when an estimate is on the edge of its range. Coverage is among the rest; "
                    f"with those as misses it is {covered / row.used:.3f}."
                )
        return build_summary(
            "Monte Carlo Results",
            [("Repetitions:", str(total))],
            [("Intervals:", f"{100 * (1 - self.alpha):g}%" if "coverage" in shown else "none")],
            coefficients=text_table([text for label in labels for text in (label, "")], columns),
            notes=notes + problem_notes(self.problems, total),
        )


def _repeat(
    simulate: Callable[[np.random.Generator], object],
    estimators: dict[Hashable, Callable],
    wanted: list[Hashable] | None,
    alpha: float,
    entropy: int | list[int],
    repetition: int,
) -> list[_Outcome]:
    with watch(users=True) as drawing:
        data = simulate(_generator(entropy, repetition))
    drawing = [problem._replace(text=f"In simulate: {problem.text}") for problem in drawing]
    if drawing and kind_of(drawing[-1]) == FAILED:
        return [({}, drawing) for _ in estimators]
    outcomes = []
    for name, estimator in estimators.items():
        found = {}
        with watch(users=True) as problems:
            # An estimator that changes its sample must not change the next one's.
            outcome = estimator(copy.deepcopy(data))
            found = read_estimate(outcome, name, wanted, alpha)
            problems += convergence(outcome)
        outcomes.append((found, drawing + problems))
    return outcomes


def _mean_and_error(values: Array) -> tuple[float, float]:
    if len(values) < 2:
        return (values[0] if len(values) else np.nan), np.nan
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def _root(mean: float, error: float) -> Array:
    """Return a square root with its standard error, by the delta method."""
    return np.array([np.sqrt(mean), error / (2 * np.sqrt(mean)) if mean > 0 else error])


def _describe(draws: Array, true: float, has_intervals: bool) -> dict[str, float]:
    """Return the statistics of one parameter, from rows of estimate, lower end and upper end."""
    estimates, lower, upper = draws[~np.isnan(draws[:, 0])].T
    used = len(estimates)
    # In this unit no fourth power overflows.
    unit = np.abs(estimates).max(initial=abs(true)) or 1.0
    mean, error = _mean_and_error(estimates / unit)
    spread = (estimates / unit - mean) ** 2 * (used / (used - 1) if used > 1 else np.nan)
    whole = ~(np.isnan(lower) | np.isnan(upper))
    coverage = _mean_and_error(1.0 * ((lower <= true) & (true <= upper))[whole])[0]
    pairs = {
        "mean": (unit * mean, unit * error),
        "bias": (unit * mean - true, unit * error),
        "sd": unit * _root(*_mean_and_error(spread)),
        "rmse": unit * _root(*_mean_and_error((estimates / unit - true / unit) ** 2)),
        "coverage": (coverage, np.sqrt(coverage * (1 - coverage) / max(whole.sum(), 1))),
    }
    row = {"true": true}
    for name, (value, standard_error) in pairs.items():
        row |= {name: value, f"{name}_se": standard_error}
    lacking = int(used - whole.sum()) if has_intervals else 0
    return row | {"used": used, "failed": len(draws) - used, "no_interval": lacking}


def _gather(outcomes: list[_Outcome], parameter: Hashable) -> tuple[Array, bool]:
    """Return one parameter's draws, and whether intervals came; a bad value becomes a failure."""
    draws, has_intervals = np.full((len(outcomes), 3), np.nan), False
    for row, (found, problems) in zip(draws, outcomes, strict=True):
        values = found.get(parameter, (np.nan,))
        if np.isfinite(values[0]):
            row[: len(values)] = values
            has_intervals |= len(values) > 1
        elif found:
            of = "" if parameter is None else f" of {parameter}"
            problems.append(Heard(f"The estimate{of} is {values[0]}.", Failure))
    return draws, has_intervals


def _read_true(true: object) -> dict[Hashable, float]:
    if not isinstance(true, (Mapping, pd.Series)):
        return {None: as_float(true, "true, if it is not a dict by parameter,")}
    if not len(true):
        raise ValueError("true is empty. Give a number, or a dict such as {'d': 0.3}.")
    return {name: as_float(value, f"true[{name!r}]") for name, value in true.items()}


def monte_carlo(
    simulate: Callable[[np.random.Generator], object],
    estimators: Mapping,
    *,
    true: float | Mapping[str, float] | pd.Series,
    repetitions: int = 1000,
    rng: int | np.random.Generator | np.random.SeedSequence | None = 0,
    alpha: float = 0.05,
    n_jobs: int = 1,
    progress: bool = False,
) -> MonteCarloResults:
    """Apply estimators to the same simulated samples, and compare them with the truth.

    Parameters
    ----------
    simulate : callable
        ``simulate(rng)`` returns one sample, drawn from the numpy Generator that it is given.
    estimators : dict
        Functions of a sample, by name. Each returns a number; a dict, Series or array of numbers;
        or anything with ``params``, such as a model's results or an estimate from
        ``sm_longmemory.diagnostics``. If that has ``conf_int``, coverage is measured too.
    true : float or dict
        The true values by parameter; other parameters are ignored. An array of estimates follows
        this order, and a bare number may be matched by its estimator's name. One number for
        ``true`` is for an estimator's only value, or else for its only memory parameter.
    repetitions : int
        The number of samples.
    rng : int or numpy.random.Generator
        The source of randomness, 0 by default; None takes a fresh seed. Repetition i draws from
        the i-th seed sequence spawned from it, so a longer study begins with a shorter one, and
        ``n_jobs`` changes nothing.
    alpha : float
        The intervals are meant to cover 1 - ``alpha``.
    n_jobs : int
        The number of joblib workers, or -1 for all.
    progress : bool
        Show a progress bar.

    Returns
    -------
    MonteCarloResults

    Notes
    -----
    An exception or a non-finite estimate is a failure. Failures are left out of the statistics,
    counted, and reported in one warning. A fit that did not converge is kept and counted. The
    estimators' own warnings are not issued but listed in ``problems``.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> from sm_longmemory.diagnostics import gph
    >>> from sm_longmemory.evaluation import monte_carlo
    >>> study = monte_carlo(
    ...     lambda rng: SARFIMAProcess(0.3).generate_sample(500, rng=rng),
    ...     {"gph": gph, "mle": lambda x: SARFIMA(x).fit()},
    ...     true=0.3,
    ...     repetitions=20,
    ...     rng=0,
    ... )
    >>> study.estimates.shape, study.table["rmse"].idxmin()
    ((20, 2), 'mle')
    """
    if not callable(simulate):
        raise TypeError("simulate must be a function, such as lambda rng: rng.normal(size=500).")
    functions = read_functions(estimators, "estimators", "{'gph': lambda x: gph(x)}")
    truth, alpha = _read_true(true), as_probability(alpha)
    runner = Runner(n_jobs, progress, [simulate, *functions.values()])
    total, entropy = as_length(repetitions, "repetitions"), _entropy(rng)
    wanted = None if None in truth else list(truth)
    task = partial(_repeat, simulate, functions, wanted, alpha, entropy)
    by_estimator = zip(*runner.map(task, range(total), "repetition"), strict=True)
    outcomes = dict(zip(functions, map(list, by_estimator), strict=True))

    columns: dict[tuple[Hashable, Hashable], tuple[Array, bool]] = {}
    for name, own in outcomes.items():
        seen = {parameter for found, _ in own for parameter in found}
        # An estimator that always failed keeps its columns, so that the failures show.
        columns |= {(name, p): _gather(own, p) for p in truth if p in seen or not seen}
    if unknown := [p for p in truth if all(p != parameter for _, parameter in columns)]:
        raise ValueError(f"No estimator gives {unknown[0]!r}. Correct it in true, or leave it out.")
    problems = problem_table(
        (
            (name, repetition, problem)
            for name, own in outcomes.items()
            for repetition, (_, log) in enumerate(own)
            for problem in log
        ),
        "estimator",
        "repetition",
    )
    keys = pd.MultiIndex.from_tuples(list(columns), names=["estimator", "parameter"])
    keys = keys if wanted else keys.droplevel("parameter")
    rows = [
        _describe(draws, truth[parameter], has_intervals)
        | {"not_converged": count(problems, name, NOT_CONVERGED)}
        | {"warned": count(problems, name, WARNED)}
        for (name, parameter), (draws, has_intervals) in columns.items()
    ]
    estimates, lower, upper = (
        pd.DataFrame(part, pd.RangeIndex(total, name="repetition"), keys)
        for part in np.transpose([draws for draws, _ in columns.values()])
    )
    announce_failures(problems, total)
    return MonteCarloResults(
        estimates=estimates,
        lower=lower,
        upper=upper,
        table=pd.DataFrame(rows, keys),
        problems=problems,
        alpha=alpha,
        _entropy=entropy,
    )
