"""Estimation: known truths, units, constraints, and what the user is told."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tools.sm_exceptions import (
    ConvergenceWarning,
    EstimationWarning,
    ModelWarning,
    SpecificationWarning,
)

from sm_longmemory import FIGARCH
from tests.examples import codes
from tests.models.garch.figarch import direct

quiet = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
NOISE = np.random.default_rng(0).standard_normal(500)


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        ([0.0, 0.1, 0.1, 0.15, 0.4, 0.3], {"order": (2, 1)}),
        ([0.0, 0.05, 0.1, 0.5, 0.3, -0.1], {"order": (1, 2)}),
        ([0.1, 0.2, 0.6, 0.3, 0.1, 0.2, 0.4, 0.4], {"mean_order": (1, 1), "mean_memory": True}),
        ([0.1, 0.1, 0.2, 0.4, 0.4, 7.0, -0.2], {"dist": "skewt"}),
        ([0.1, 0.1, 0.2, 0.4, 0.4, 1.3], {"dist": "ged", "truncation": None}),
    ],
)
def test_recovery(truth, options):
    y = direct.draw(truth, 6000, 1, **options)
    results = FIGARCH(y, presample=1.0, **options).fit(method="mle")
    assert results.converged
    if options == {"order": (2, 1)}:
        # The highest maximum of this sample is far from the truth, and the fit names the other.
        assert "has d = 0.357" in results.notes[0]
        results = results.model.fit(results.modes.iloc[1, :-1])
    assert (np.abs(results.params - truth) < 3.5 * results.bse).all()
    assert results.bse[results.param_names.index("d")] < 0.1


def test_regressors_and_formula():
    x = np.random.default_rng(9).standard_normal(3000)
    frame = pd.DataFrame({"y": 5 * x + direct.draw([1, 0.1, 0.2, 0.4, 0.4], 3000, 2), "x": x})
    results = FIGARCH.from_formula("y ~ x", frame).fit(method="mle")
    assert (np.abs(results.params - [1, 5, 0.1, 0.2, 0.4, 0.4]) < 3.5 * results.bse).all()
    assert results.presample == pytest.approx(
        np.var(frame.y - np.polyval(np.polyfit(x, frame.y, 1), x))
    )
    forecast = results.forecast(2, exog={"x": [0, 1]})
    assert_allclose(forecast, results.params.iloc[:2].cumsum())
    assert len(results.forecast_variance(2)) == 2


@pytest.mark.parametrize("unit", [0.01, 1e-6, 1e8])
def test_units(sp500, fitted, unit):
    results = FIGARCH(unit * sp500).fit(method="mle")
    assert_allclose(results.params / [unit, unit**2, 1, 1, 1], fitted.params, rtol=1e-6)
    assert_allclose(results.tvalues, fitted.tvalues, rtol=1e-6)


def test_summary_and_consistency(sp500, fitted):
    text, model = str(fitted.summary()), fitted.model
    for shown in (
        "FIGARCH(1, d, 1)",
        "Truncation:",
        "1000",
        "Presample:",
        f"{sp500.var(ddof=0):.6g}",
        "robust",
    ):
        assert shown in text
    assert [note.code for note in fitted.notes] == ["residual_quantiles"]
    assert model.loglike(fitted.params) == pytest.approx(fitted.llf, abs=1e-9)
    assert np.abs(model.score(fitted.params) * fitted.bse).max() < 1e-3
    assert model.fit(model.start_params).llf == pytest.approx(fitted.llf, abs=1e-7)


@quiet
def test_a_maximum_on_a_constraint_against_slsqp(benchmark_series):
    model = FIGARCH(benchmark_series("dem_gbp"), dist="t")
    ours, scale = model.fit(method="mle"), np.array([1e-2, 1e-4, 1e-3, 1e-2, 1e-3, 1])
    assert "constraint" in codes(ours)
    theirs = optimize.minimize(
        lambda x: -model._likelihood.value(x * scale),
        ours.params.to_numpy() / scale * [1, 1.2, 0.999, 1, 0.999, 1.1],
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda x: (
                1e5 * model._likelihood.equation.weights((x * scale)[1:5]).values(1000)[1:]
            ),
        },
        options={"ftol": 1e-10},
    )
    assert ours.llf == pytest.approx(-theirs.fun, abs=1e-5)


@pytest.mark.slow
@quiet
def test_a_larger_model_is_never_lower(sp500):
    y = sp500[:1600]
    orders = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 1), (1, 2)]
    llf = {order: FIGARCH(y, order=order).fit(method="mle").llf for order in orders}
    for p, q in orders:
        assert all(llf[p, q] >= llf[i, j] - 1e-7 for i, j in orders if i <= p and j <= q)
    model = FIGARCH(y)
    assert model.fit_constrained({"phi.L1": 0}, method="mle").llf == pytest.approx(
        llf[0, 1], abs=1e-6
    )
    assert model.fit_constrained({"beta.L1": 0}, method="mle").llf == pytest.approx(
        llf[1, 0], abs=1e-6
    )
    assert model.fit_constrained({"d": 0}, method="mle").llf <= llf[1, 1] + 1e-7


@pytest.mark.parametrize("names", [["omega"], ["const", "d"], ["phi.L1", "beta.L1"], slice(None)])
def test_fixing_at_the_estimates_changes_nothing(fitted, names):
    results = fitted.model.fit_constrained(fitted.params[names].to_dict(), method="mle")
    assert_allclose(results.params, fitted.params, rtol=1e-4)
    assert results.bse[names].isna().all() and results.bse.drop(results.fixed_params).notna().all()


def test_no_truncation_keeps_every_weight_positive():
    y = direct.draw([0, 0.002, 0.995, 0.2, 0.98], 3000, 4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        results = FIGARCH(y, truncation=None).fit(method="mle")
    assert results.params[2] > 0.98
    assert results.arch_weights(10**6).min() >= 0


def test_no_truncation_reaches_garch():
    y = direct.draw([0, 0.05, 0.95, 0, 0.85], 2000, 3)
    model = FIGARCH(y, truncation=None, presample=5.0)
    with pytest.warns(EstimationWarning, match="d = 0"):
        results = model.fit(method="mle")
    assert results.llf == pytest.approx(model.fit_constrained({"d": 0}, method="mle").llf, abs=1e-7)
    assert np.isnan(results.bse).tolist() == [False, False, False, True, False]


def test_a_failed_fit_says_so(sp500):
    with pytest.warns(ModelWarning) as caught:
        results = FIGARCH(sp500).fit(maxiter=1, method="mle")
    assert any(warning.category is ConvergenceWarning for warning in caught)
    assert not results.converged and "did not converge" in str(results.summary())


def test_constant_variance():
    with pytest.warns(EstimationWarning):
        results = FIGARCH(NOISE).fit(method="mle")
    assert_allclose(results.params, [NOISE.mean(), NOISE.var(), 0, 0, 0], atol=1e-5)
    assert results.bse[0] == pytest.approx(NOISE.std() / np.sqrt(500), rel=1e-4)
    assert np.isnan(results.bse[2:]).all()
    assert any("no volatility clustering" in note for note in results.notes)


@pytest.mark.parametrize("transform", [np.exp, lambda x: x])
def test_prices_get_a_warning(sp500, transform):
    with pytest.warns(ModelWarning) as caught:
        results = FIGARCH(transform(sp500[:600].cumsum() / 100)).fit(method="mle")
    assert any(warning.category is SpecificationWarning for warning in caught)
    assert any("looks like prices" in note for note in results.notes)


def test_a_persistent_mean_does_not_inflate_the_presample(sp500):
    y = 20 + direct.draw([0, 0.9, 0.1, 0.2, 0.4, 0.4], 3000, 5, mean_order=(1, 0))
    results = FIGARCH(y, mean_order=(1, 0)).fit(method="mle")
    assert results.presample == pytest.approx(results.mse, rel=0.05)
    # With the variance of the series itself, d comes out as 0.
    assert abs(results.params[4] - 0.4) < 2 * results.bse[4]
    assert [note.code for note in results.notes] == ["residual_quantiles"]
    returns = FIGARCH(sp500, mean_order=(1, 0)).filter([0, 0, 0.1, 0.2, 0.4, 0.4])
    assert returns.presample == pytest.approx(sp500.var(ddof=0))


def test_ged_error_of_the_mean_ignores_a_residual_at_zero():
    truth = [0.0, 0.1, 0.2, 0.4, 0.4, 1.1]
    y = direct.draw(truth, 2000, 6, dist="ged")
    before = FIGARCH(y, dist="ged").filter(truth).bse[0]
    y[np.abs(y).argmin()] = 1e-9
    assert FIGARCH(y, dist="ged").filter(truth).bse[0] == pytest.approx(before, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": (1, 0, 1)}, "lags in phi, lags in beta"),
        ({"order": (1, 0.5)}, "integer"),
        ({"order": (11, 1)}, "limit"),
        ({"order": (2, 1), "constraints": "sufficient"}, "orders up to"),
        ({"constraints": "none"}, "constraints must be one of"),
        ({"dist": "cauchy"}, "dist must be one of"),
        ({"trend": "ct"}, "trend must be one of"),
        ({"truncation": 2}, "too few weights"),
        ({"truncation": 10**9}, "limit"),
        ({"presample": -1}, "cannot be negative"),
        ({"mean_order": (40, 40)}, "limit"),
        ({"mean_memory": "yes"}, "True or False"),
        ({"exog": np.ones(500)}, "collinear"),
        ({"exog": 2 * NOISE}, "exactly"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        FIGARCH(NOISE, **options).fit(method="mle")


def test_impossible_fixed_values():
    with pytest.raises(ValueError, match="no valid model"):
        FIGARCH(NOISE).fit_constrained({"phi.L1": 0.1, "d": 0.1, "beta.L1": 0.9}, method="mle")
    model = FIGARCH(NOISE, constraints="sufficient")
    with pytest.raises(ValueError, match="no valid model"):
        model.fit_constrained({"phi.L1": 0.9}, method="mle")
    with pytest.raises(ValueError, match="fixed below 0"):
        model.fit_constrained({"beta.L1": -0.5}, method="mle")


HARD = {
    "plain": lambda z: z,
    "nearly constant": lambda z: 1 + 1e-11 * z,
    "heavy": lambda z: z / np.roll(z, 1),
    "trending": lambda z: np.arange(len(z)) + z,
    "outlier": lambda z: z + 1e5 * (z == z.max()),
    "mostly zero": lambda z: z * (z > z.max() / 3),
    "two values": lambda z: 1.0 * (z > np.median(z)),
}


@quiet
@settings(max_examples=5)
@given(
    kind=st.sampled_from(list(HARD)),
    nobs=st.integers(20, 120),
    dist=st.sampled_from(list(direct.LAWS)),
    options=st.sampled_from(
        [
            {},
            {"constraints": "sufficient"},
            {"truncation": 10},
            {"order": (0, 1), "mean_memory": True},
        ]
    ),
)
def test_hard_series(kind, nobs, dist, options):
    results = FIGARCH(HARD[kind](NOISE[:nobs]), dist=dist, **options).fit(maxiter=15, method="mle")
    assert np.isfinite([results.llf, *results.params]).all()
    assert np.isfinite(results.get_forecast(2, repetitions=200).summary_frame().to_numpy()).all()
    assert (results.conditional_variance > 0).all()
    excuses = {"boundary", "singular"} & set(codes(results))
    assert bool(excuses) == bool(np.isnan(results.bse).any())
    assert "FIGARCH" in str(results.summary())


@pytest.mark.slow
@quiet
@pytest.mark.parametrize(
    ("truth", "source", "dist", "of_d"),
    [
        ([0.05, 0.05, 0.1, 0.5, 0.4, 8.0], "t", "normal", 0.8),
        ([0.05, 0.05, 0.1, 0.5, 0.4, 8.0], "t", "t", 0.865),
        ([0.05, 0.05, 0.1, 0.5, 0.4, 1.15], "ged", "ged", 0.83),
        # A weight near lag 300 is zero, as for the Deutschmark and the pound.
        ([0.0, 0.00045, 0.99597, 0.21243, 0.98072], "normal", "normal", 0.885),
    ],
)
def test_coverage_of_parameter_intervals(truth, source, dist, of_d):
    """The default fit falls short of 95%, by as much as the manual says and no more."""
    covered = []
    for seed in range(200):
        y = direct.draw(truth, 6000, seed, dist=source, presample=0.2)[2000:]
        results = FIGARCH(y, dist=dist).fit(method="mle")
        covered.append(np.abs(results.params - truth[: len(results.params)]) < 1.96 * results.bse)
    rates = dict(zip(results.param_names, np.mean(covered, axis=0), strict=True))
    print(source, dist, rates)
    assert rates.pop("d") == pytest.approx(of_d, abs=0.02)
    floors = {"omega": 0.86, "phi.L1": 0.82, "beta.L1": 0.8}
    assert all(rate > floors.get(name, 0.92) for name, rate in rates.items())
