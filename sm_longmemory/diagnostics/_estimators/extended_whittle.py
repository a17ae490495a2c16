"""Local Whittle with further terms in the spectrum: for noise, level shifts or short memory."""

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies
from sm_longmemory._numerics.optimize.box import maximize_in_box
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._checks import (
    FEWEST,
    as_bandwidth,
    boundary_notes,
    caution,
    range_notes,
)
from sm_longmemory.diagnostics._estimators.power_law import (
    BOUNDS,
    check_intact,
    distance_design,
    minimize_power_law,
    whittle_scatter,
)
from sm_longmemory.diagnostics._numerics.contaminated import Contaminated
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import Series

__all__ = ["extended_whittle"]

_HIGHEST_DEGREE = 4
# Beyond this standard error the normal approximation fails, and the interval fills the range.
_VAGUE = 0.25

_NOISY = Note(
    "noise_or_shifts",
    "Long memory under added noise can pass for level shifts.",
    "estimate_memory allows for both.",
)
_NO_SIGNAL = (
    "d is at the lower end of its search range, 0.01, where the memory cannot be told from the "
    "noise. The series shows no long memory that noise hides: use the estimator without noise=True."
)

Fit = tuple[float, dict[str, float], Array, Array]


def _polynomial(frequencies: Array, ordinates: Array, degree: int) -> Fit:
    """Return d, the other parameters, the log spectrum, and its derivatives in rows."""
    powers = 2 * np.arange(1, degree + 1)
    rows = np.vstack(
        [distance_design(frequencies).T, (frequencies / frequencies[-1]) ** powers[:, None]]
    )
    rows -= rows.mean(axis=1, keepdims=True)

    def loglike(theta: Array) -> tuple[float, Array]:
        terms = ordinates * np.exp(-(theta @ rows))
        return -len(terms) * np.log(terms.sum()), rows @ terms / terms.mean()

    start = np.r_[minimize_power_law(ordinates, rows[:1].T), np.zeros(degree)]
    lower, upper = (np.r_[end, np.full(degree, np.sign(end) * np.inf)] for end in BOUNDS)
    theta = maximize_in_box(
        loglike, start, lower, upper, curvature=rows @ rows.T, tolerance=1e-13
    ).x
    others = theta[1:] / frequencies[-1] ** powers
    return (
        theta[0],
        {f"λ^{k}": x for k, x in zip(powers, others.tolist(), strict=True)},
        theta @ rows,
        rows,
    )


def _contaminated(
    frequencies: Array,
    ordinates: Array,
    n: int,
    noise: bool,
    shifts: bool,
    bounds: tuple[float, float],
) -> Fit:
    """Return the same, with θ as in λ⁻²ᵈ + θ₁ + θ₂λ⁻²/n."""
    model = Contaminated(ordinates, (noise, shifts), bounds)
    d, *sizes = x = model.fit()
    theta = {"noise": np.expm1(sizes[0]) * frequencies[-1] ** (-2 * d)} if noise else {}
    if shifts:
        theta["shifts"] = np.expm1(sizes[-1]) * n * frequencies[0] ** (2 - 2 * d)
    spectrum, slopes = model.spectrum(x)
    return d, {name: float(value) for name, value in theta.items()}, np.log(spectrum), slopes


def _variance(slopes: Array) -> float:
    """Return the variance of d: one over the part of its slope that the others leave."""
    slopes = slopes - slopes.mean(axis=1, keepdims=True)
    basis = np.linalg.qr(slopes[1:].T)[0]
    left = slopes[0] - basis @ (slopes[0] @ basis)
    return 1 / max(left @ left, 1e-12)


def extended_whittle(
    series: Series, bandwidth: float | None, noise: bool, shifts: bool, degree: int
) -> tuple[MemoryEstimate, list[Note], list[Note]]:
    """Return the estimate, its notes, and those on its range."""
    if degree > _HIGHEST_DEGREE or (degree and (noise or shifts)):
        raise ValueError(
            f"degree must be at most {_HIGHEST_DEGREE}, and cannot go with noise or shifts: the "
            "terms could not be told apart. Use one or the other."
        )
    n, most, fewest = series.n, (series.n - 1) // 2, FEWEST + 2 * (degree + noise + shifts)
    default = 0.65 if degree else max(min(int(n**0.8), most), 1)
    m = as_bandwidth(default if bandwidth is None else bandwidth, n, fewest, most)
    frequencies, ordinates = fourier_frequencies(n, m), series.periodogram(m)
    notes = check_intact(series, frequencies, ordinates)
    bounds = BOUNDS if degree else (0.01 if noise else -0.49, 0.99)
    if degree:
        d, theta, logs, slopes = _polynomial(frequencies, ordinates, degree)
    else:
        d, theta, logs, slopes = _contaminated(frequencies, ordinates, n, noise, shifts, bounds)
    params, variance = {"d": float(d)}, _variance(slopes)
    symptoms = boundary_notes(params, bounds) or range_notes(params, 0.75)
    if noise and d < bounds[0] + 1e-5:
        symptoms = caution("unidentified", _NO_SIGNAL)
    elif not degree and variance > _VAGUE**2:
        text = (
            f"The standard error is {variance**0.5:.2f}: at this bandwidth the data barely tell "
            f"the memory from the {' and the '.join(theta)}, so the interval is a rough guide."
        )
        notes.append(Note("weakly_identified", text))
    notes += [_NOISY] * (not noise and theta.get("shifts", 0) > 0)
    estimate = MemoryEstimate(
        method=f"Local Whittle with {'a polynomial' if degree else ' and '.join(theta)}",
        name=series.name,
        nobs=n,
        bandwidth=m,
        theta=theta,
        _params=params,
        _cov=np.array([[variance]]),
        _details=tuple((f"Theta, {name}:", f"{value:.4g}") for name, value in theta.items()),
        _scatter=whittle_scatter(series, frequencies, ordinates, logs),
        _testable=not noise,
    )
    return estimate, notes, symptoms
