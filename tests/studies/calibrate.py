"""Simulate the tables in sm_longmemory/diagnostics/_calibrated/ and write them there.

    python -m tests.studies.calibrate robust one_side qu rescaled_range

Each takes some minutes. The tests check the tables on other seeds.
"""

import sys
import textwrap
from pathlib import Path

import numpy as np

from sm_longmemory._numerics.gaussian.fractional import FractionalToeplitz
from sm_longmemory._numerics.memory import periodogram as spectra
from sm_longmemory.diagnostics._numerics import rescaled_range as ranges
from sm_longmemory.diagnostics._numerics.robust import (
    least_trimmed_squares,
    mm_regression,
    ols_regression,
)

FOLDER = Path(__file__).parents[2] / "sm_longmemory" / "diagnostics" / "_calibrated"


def log_ordinates(spectrum, share, m, rng):
    """Logarithms of the first m ordinates of Gaussian white noise, at low frequencies only."""
    n = 8 * m
    x = spectra.standardize(rng.standard_normal(n))
    if spectrum == "raw":
        return np.log(spectra.periodogram(x, m))
    if spectrum == "cosine":
        return np.log(spectra.cosine_periodogram(x, m))
    window = spectra.lag_window(spectrum, round(share * n))
    return np.log(spectra.smoothed_periodogram(x, m, window))


def inflation(fit, spectrum, share, m, repetitions, rng, linear=False):
    """Root mean square of a robust slope over that of least squares, on the same samples."""
    x = np.log(np.arange(1.0, m + 1))[:, None]
    if linear:
        x = np.column_stack([x, np.arange(m)])
    samples = (log_ordinates(spectrum, share, m, rng) for _ in range(repetitions))
    squares = np.mean([[fit(x, y)[1] ** 2, ols_regression(x, y)[1] ** 2] for y in samples], axis=0)
    return round(float(np.sqrt(squares[0] / squares[1])), 2)


def robust(rng):
    plan = {
        "raw": {1.0: [6, 10, 16, 32, 64, 128, 512, 2048, 8192]},
        "cosine": {1.0: [6, 12, 32, 128, 512, 2048]},
    }
    for window in ("bartlett", "parzen"):
        plan[window] = {
            0.15: [20, 50, 160, 1000],
            0.4: [8, 20, 60, 200, 1000],
            1.0: [6, 12, 32, 128, 1000],
        }
    table = {
        spectrum: {
            share: {
                "points": sizes,
                "lts": [
                    inflation(least_trimmed_squares, spectrum, share, m, 1500, rng) for m in sizes
                ],
                "mm": [inflation(mm_regression, spectrum, share, m, 500, rng) for m in sizes],
            }
            for share, sizes in rows.items()
        }
        for spectrum, rows in plan.items()
    }
    return {
        "INFLATION": (
            "By periodogram, then by lags/n: the standard deviation of a robust slope over that of"
            "\n# least squares, at each number of points.",
            "dict[str, dict[float, dict[str, list[float]]]]",
            table,
        )
    }


def one_side(rng):
    # On one side of a seasonal frequency, the regressor of d is almost linear in the frequency.
    sizes, fits = [7, 16, 40, 128, 1000], {"lts": least_trimmed_squares, "mm": mm_regression}
    table = {"points": sizes}
    for (name, fit), count in zip(fits.items(), (600, 200), strict=True):
        table[name] = [inflation(fit, "raw", 1.0, m, count, rng, linear=True) for m in sizes]
    return {
        "ONE_SIDE": (
            "The standard deviation of a robust D over that of least squares, when d is estimated"
            "\n# too, on one side of one seasonal frequency.",
            "dict[str, list[float]]",
            table,
        )
    }


def qu_suprema(epsilons, paths, rng, steps=800):
    """Draws of the limit of Qu's statistic (his Theorem 1), a column for each epsilon."""
    # The integrand 1 + log r is steep near 0, so the grid is finest there.
    r = np.union1d(np.linspace(0, 1, steps + 1)[1:] ** 2, epsilons)
    root = np.sqrt(np.diff(r, prepend=0))
    loading = np.diff(r * np.log(r), prepend=0) / root
    loading /= np.linalg.norm(loading)
    # Estimating the level and d projects two directions out of the noise.
    noise = rng.standard_normal((paths, len(r)))
    noise -= np.outer(noise @ root, root) + np.outer(noise @ loading, loading)
    # Between grid points a Brownian path overshoots by 0.5826 steps' deviations (Siegmund 1985).
    path = np.abs(np.cumsum(noise * loading, axis=1)) + 0.5826 * np.abs(loading)
    return np.column_stack([path[:, first:].max(axis=1) for first in np.searchsorted(r, epsilons)])


def qu(rng):
    epsilons = [1e-5, 0.001, 0.003, 0.006, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.5]
    tails = [0.999, 0.99, 0.95, 0.85, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.003, 0.001]
    draws = np.concatenate([qu_suprema(epsilons, 1000, rng) for _ in range(1000)])
    quantiles = np.quantile(draws, 1 - np.array(tails), axis=0).T
    return {
        "EPSILONS": ("The rows: where the supremum starts.", "list[float]", epsilons),
        "TAILS": ("The columns: the chance of exceeding a quantile.", "list[float]", tails),
        "QUANTILES": ("From a million paths.", "list[list[float]]", quantiles.round(3).tolist()),
    }


def expected_ranges(d, sizes, rng):
    """Mean log R/S at each size. Long series serve the small sizes many times over."""
    cholesky = FractionalToeplitz(d, 1, sizes[-1])
    values = [[] for _ in sizes]
    for i in range(400):
        x = cholesky.color(rng.standard_normal(sizes[-1]))
        for size, found in zip(sizes, values, strict=True):
            if i < max(15, size / 32):
                found.append(ranges.log_rescaled_ranges(x, size))
    return [round(float(np.concatenate(found).mean()), 3) for found in values]


def deviations(n, d, memories, expected, rng):
    """Root mean square error of the estimate under each regression, in units of `slope_unit`."""
    cholesky, sizes = FractionalToeplitz(d, 1, n), ranges.block_sizes(n)
    samples = [
        np.array([ranges.log_rescaled_ranges(x, size).mean() for size in sizes])
        for x in map(cholesky.color, rng.standard_normal((1000 if n < 5000 else 250, n)))
    ]

    def error(fit, count):
        found = [ranges.match_memory(sizes, y, memories, expected, fit)[0] for y in samples[:count]]
        return np.sqrt(np.mean((np.array(found) - d) ** 2))

    # The robust fits are slow, so they are measured against least squares on fewer samples.
    scale = error(ols_regression, None) / error(ols_regression, 250) / ranges.slope_unit(sizes, n)
    return [
        scale * error(fit, 250) for fit in (ols_regression, least_trimmed_squares, mm_regression)
    ]


def rescaled_range(rng):
    memories = [-0.499, -0.4, -0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4, 0.499]
    # The same shocks for every d keep the table smooth in d.
    seed, sizes = rng.integers(2**32), ranges.block_sizes(2**17)
    expected = [expected_ranges(d, sizes, np.random.default_rng(seed)) for d in memories]
    lengths, spread_memories = [75, 200, 1000, 6000, 60_000], [-0.3, 0.0, 0.4]
    table = np.array(
        [
            [deviations(n, d, np.array(memories), np.array(expected), rng) for d in spread_memories]
            for n in lengths
        ]
    ).round(3)
    return {
        "MEMORIES": ("The values of d in the rows of EXPECTED.", "list[float]", memories),
        "EXPECTED": (
            "The mean of log R/S in Gaussian fractional noise, at sizes 8, 11, 16, …, 65,536.",
            "list[list[float]]",
            expected,
        ),
        "LENGTHS": ("The series lengths in the rows of DEVIATIONS.", "list[int]", lengths),
        "SPREAD_MEMORIES": ("The values of d in its columns.", "list[float]", spread_memories),
        "DEVIATIONS": (
            "By regression: the root mean square error of the estimate, in units of slope_unit.",
            "dict[str, list[list[float]]]",
            {name: table[..., i].tolist() for i, name in enumerate(["ols", "lts", "mm"])},
        ),
    }


def layout(value, depth=0):
    """Source for nested tables, with a row of numbers to a line where it fits."""
    inner, outer = "    " * (depth + 1), "    " * depth
    if isinstance(value, dict):
        items = [f"{inner}{layout(key)}: {layout(row, depth + 1)},\n" for key, row in value.items()]
        return f"{{\n{''.join(items)}{outer}}}"
    if isinstance(value, list) and isinstance(value[0], list):
        items = [f"{inner}{layout(row, depth + 1)},\n" for row in value]
        return f"[\n{''.join(items)}{outer}]"
    text = repr(value).replace("'", '"')
    return textwrap.fill(
        text, 90 if depth else 70, subsequent_indent=outer + " " if depth else inner
    )


def write(name, tables):
    lines = [
        f'"""Written by ``python -m tests.studies.calibrate {name}``. Do not edit."""',
        f"\n__all__ = {layout(sorted(tables))}",
        "\n# fmt: off",
    ]
    for constant, (comment, annotation, value) in tables.items():
        lines.append(f"\n# {comment}\n{constant}: {annotation} = {layout(value)}")
    (FOLDER / f"{name}.py").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for table_name in sys.argv[1:]:
        simulate = {
            "robust": robust,
            "one_side": one_side,
            "qu": qu,
            "rescaled_range": rescaled_range,
        }[table_name]
        write(table_name, simulate(np.random.default_rng(1983)))
