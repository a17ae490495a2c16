import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from sm_longmemory import CLMARFIMA, load
from tests.models.clm.reference import FAMILIES, build, draw, quietly, with_dispersion

COUNTS = pd.Series(draw("poisson", [10, 0.3], 300, 0), pd.RangeIndex(1701, 2001), name="y")


@pytest.mark.parametrize("regressor", [False, True])
@pytest.mark.parametrize("name", FAMILIES)
def test_parameters_are_recovered(name, regressor):
    exog = np.random.default_rng(1).uniform(-1, 1, 4000) if regressor else None
    true = [10, *[0.3] * regressor, 0.25, 0.2]
    model = build(name, draw(name, true, 4000, 2, exog, (1, 0)), exog, (1, 0))
    results = model.fit(method="mle" if regressor else "qmle", cov_type="oim")
    assert results.converged
    assert (np.abs(results.params - with_dispersion(name, true)) < 3 * results.bse).all()
    assert results.bse[1:].max() < 0.05
    assert np.abs(model.score(results.params) * results.bse)[1 - regressor :].max() < 1e-3
    assert model.loglike(results.params) == pytest.approx(results.llf, abs=1e-8)


def test_joint_estimates_are_the_maximum():
    model = CLMARFIMA(COUNTS, family="poisson")
    joint, paper = model.fit(method="mle"), model.fit(method="qmle", cov_type="oim")
    options = {"xatol": 1e-7, "fatol": 1e-10}
    best = optimize.minimize(model.nloglike, [9, 0.2], method="Nelder-Mead", options=options)
    assert_allclose(joint.params, best.x, rtol=1e-5)
    assert joint.llf > paper.llf
    assert paper.bic == pytest.approx(-2 * paper.llf + 2 * np.log(299))


@pytest.mark.parametrize("method", ["qmle", "mle"])
def test_any_parameter_can_be_fixed(method):
    y = draw("gamma", [10, 0.25, 0.2], 500, 1, order=(1, 0))
    model = CLMARFIMA(y, order=(1, 0), family="gamma")
    free = model.fit(method=method)
    for held in np.vstack([np.eye(4), 1 - np.eye(4), np.ones(4)]).astype(bool):
        fixed = dict(zip(np.array(model.param_names)[held], free.params[held], strict=True))
        results = model.fit_constrained(fixed, method=method)
        assert_allclose(results.params, free.params, rtol=1e-4)
        assert (np.isnan(results.bse) == held).all()


@pytest.mark.parametrize("variance", ["linear", "quadratic"])
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_unit_does_not_matter(unit, variance):
    y, x = draw("gamma", [10, 0.3], 300, 0), np.cos(np.arange(300))
    for exog in (None, x):
        one, other = (
            CLMARFIMA(y * u, exog if exog is None else exog / u, family="gamma", variance=variance)
            for u in (1, unit)
        )
        assert_allclose(
            other.fit(method="mle", cov_type="oim").tvalues,
            one.fit(method="mle", cov_type="oim").tvalues,
            rtol=1e-5,
        )


def test_a_regressor_far_from_zero():
    time = np.arange(300) / 12
    y = draw("poisson", [5, 0.08, 0.2], 300, 0, time)
    near, far = (
        CLMARFIMA(y, time, family="poisson").fit(method="mle", cov_type="oim"),
        CLMARFIMA(y, time + 2000, family="poisson").fit(method="mle", cov_type="oim"),
    )
    assert_allclose(far.params[1:], near.params[1:], rtol=1e-6)
    assert_allclose(far.bse[1:], near.bse[1:], rtol=1e-4)
    assert_allclose(far.forecast(exog=[2025]), near.forecast(exog=[25]), rtol=1e-6)
    assert_allclose(far.model.fit(far.params).params, far.params, rtol=1e-3)
    with pytest.raises(ValueError, match="Centre the regressors"):
        CLMARFIMA(y, time + 1e5, family="poisson").fit(method="mle", cov_type="oim")


@pytest.mark.parametrize("name", ["poisson", "binomial", "negbin", "negbin2"])
@pytest.mark.parametrize("method", ["qmle", "mle"])
def test_mostly_zeros(name, method):
    y = draw(name, [0.1, 0.2], 3000, 3)
    results = quietly(build(name, y).fit, method=method)
    assert np.mean(y == 0) > 0.85
    assert results.converged
    assert abs(results.params[1] - 0.2) < 3 * results.bse[1]
    assert results.fittedvalues.min() > 0


def test_a_maximum_against_the_end_of_the_support(monkeypatch):
    # The series repeats, and the note on its season would take the place of this one.
    monkeypatch.setattr("sm_longmemory.models.clm.notes.season_notes", lambda *_, **__: [])
    y = np.tile([0, 0, 4, 0, 1, 0, 0, 0, 2, 0], 12)
    model = CLMARFIMA(y, order=(1, 0), family="poisson")
    results = quietly(model.fit_constrained, {"d": 0}, method="qmle")
    assert "The conditional mean at position 3 is held at the end" in results.notes[0]
    # λ = μ + φ(4 - μ) after each 4, and the likelihood rises until that is zero.
    assert results.params[2] == pytest.approx(-0.7 / 3.3, abs=1e-6)
    assert results.converged
    assert results.fittedvalues.min() > 0
    assert np.isnan(results.bse[2])


def test_a_binomial_regression_against_its_trials():
    x = np.linspace(0, 1, 200)
    y = np.random.default_rng(0).binomial(5, np.minimum(0.3 * np.exp(1.5 * x), 1))
    with pytest.warns(EstimationWarning, match="held at the end of the family's support"):
        results = CLMARFIMA(y, x, family="binomial", trials=5).fit_constrained(
            {"d": 0}, method="mle", cov_type="oim"
        )
    along = optimize.minimize_scalar(
        lambda slope: results.model.nloglike([(5 - 1e-9) * np.exp(-slope), slope, 0]), (0.5, 1.5)
    )
    assert results.converged
    assert results.llf == pytest.approx(-along.fun, abs=1e-4)
    assert results.fittedvalues.max() < 5


def test_a_category_of_zeros_has_no_estimate():
    closed = (np.arange(300) % 7 == 6).astype(float)
    model = CLMARFIMA(
        COUNTS.to_numpy() * (1 - closed), np.c_[closed, np.cos(np.arange(300))], family="poisson"
    )
    with pytest.warns(EstimationWarning, match="range: x1 = -[0-9.]+ No.*every count is zero"):
        results = model.fit(cov_type="robust", method="mle")
    assert np.isnan(results.bse).tolist() == [False, True, False, False]


def test_edges_name_their_remedy():
    alternating = 20 + np.diff(np.random.default_rng(0).poisson(8, 101))
    with pytest.warns(EstimationWarning, match="d = 0\\..*no long memory"):
        assert (
            CLMARFIMA(alternating, family="poisson").fit(method="qmle", cov_type="oim").params[1]
            == 0
        )
    with pytest.warns(EstimationWarning, match="may not be stationary"):
        assert (
            CLMARFIMA(50 + np.arange(100) // 2, family="poisson")
            .fit(method="qmle", cov_type="oim")
            .params[1]
            < 0.5
        )
    y = draw("binomial", [20, 0.3], 500, 0)
    results = CLMARFIMA(y, variance="linear").fit(method="qmle", cov_type="oim")
    (remedy,) = (note.remedy for note in results.notes if note.parameter == "dispersion")
    assert 'use family="poisson"' in remedy
    assert results.llf == pytest.approx(
        CLMARFIMA(y, family="poisson").fit(method="qmle", cov_type="oim").llf, abs=1e-3
    )


def test_the_condition_on_the_weights_is_reported():
    model = CLMARFIMA(COUNTS, order=(1, 0), family="poisson")
    # Section 3.3 of the paper: -d ≤ φ ≤ (1 - d)/2.
    for phi, broken in ((-0.31, True), (-0.3, False), (0.35, False), (0.36, True)):
        assert (
            "pi_j <= 0" in " ".join(model.filter([10, 0.3, phi], cov_type="none").notes)
        ) == broken


@pytest.mark.parametrize("name", ["poisson", "binomial"])
def test_overdispersion_is_warned_of(name):
    with pytest.warns(SpecificationWarning, match="overdispersed.*negativebinomial"):
        build(name, draw("negbin", [6, 0.2], 1000, 0)).fit(method="qmle", cov_type="oim")


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (-1, {}, "no negative values"),
        (-1, {"family": "gamma"}, "no negative values"),
        (2.5, {}, "whole numbers"),
        (2.5, {"family": "negativebinomial"}, "whole numbers"),
        (2.5, {"family": "binomial", "trials": 50}, "whole numbers"),
        (0, {"family": "gamma"}, "no zeros"),
        (51, {"family": "binomial", "trials": 50}, "more than trials=50"),
        (1e16, {}, "limited to"),
        (np.nan, {}, "unbroken"),
    ],
)
def test_a_value_outside_the_support_is_named(value, options, message):
    y = COUNTS.copy()
    y.loc[[1750, 1800]] = value
    with pytest.raises(ValueError, match=f"1750.*{message}"):
        CLMARFIMA(y, **options)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"family": "normal"}, ValueError, "family must be one of"),
        ({"variance": "cubic"}, ValueError, "variance must be one of"),
        ({"family": "poisson", "variance": "quadratic"}, ValueError, "follows from its mean"),
        ({"trials": 50}, ValueError, "trials is for"),
        ({"family": "binomial"}, ValueError, "needs trials"),
        ({"family": "binomial", "trials": 50.5}, TypeError, "must be an integer"),
        ({"family": "binomial", "trials": [50] * 300}, TypeError, "one integer for all rows"),
        ({"family": "binomial", "trials": 10**16}, ValueError, "limited to"),
        ({"order": (1, 0, 1)}, ValueError, r"must be \(p, q\)"),
        ({"order": (40, 40)}, ValueError, "limit on ARMA coefficients"),
        ({"order": ([400], 0)}, ValueError, "Too few observations"),
        ({"exog": np.ones(300)}, ValueError, "collinear with const"),
        ({"exog": np.eye(2)[np.arange(300) % 2]}, ValueError, "collinear with 'const'"),
        ({"trend": "n"}, ValueError, "trend"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        CLMARFIMA(COUNTS, **options).fit(method="qmle", cov_type="oim")


def test_const_stays_below_the_trials():
    model = CLMARFIMA(COUNTS, family="binomial", trials=50.0)
    with pytest.raises(ValueError, match="below trials=50;"):
        model.simulate([50, 0.2], 5)


def test_formulas_and_saving():
    frame = COUNTS.to_frame().assign(g=list("abc") * 100)
    model = CLMARFIMA.from_formula("y ~ C(g)", frame, family="binomial", trials=60)
    results = model.fit(method="mle", cov_type="oim")
    plain = CLMARFIMA(COUNTS, np.eye(3)[np.arange(300) % 3, 1:], family="binomial", trials=60)
    assert_allclose(results.params, plain.fit(method="mle", cov_type="oim").params)
    file, future = io.BytesIO(), pd.DataFrame({"g": list("ab")})
    results.save(file)
    loaded = load(io.BytesIO(file.getvalue()))
    assert str(loaded.summary()) == str(results.summary())
    frames = [r.get_forecast(2, exog=future).summary_frame() for r in (loaded, results)]
    pd.testing.assert_frame_equal(*frames)
    assert CLMARFIMA.from_formula("y ~ 1", frame).exog is None
    with pytest.raises(ValueError, match="needs the intercept"):
        CLMARFIMA.from_formula("y ~ 0 + C(g)", frame, family="poisson")
    with pytest.raises(ValueError, match='Use method="mle"'):
        model.fit(method="qmle")


def test_the_diagnostics_show_quantile_residuals():
    results = CLMARFIMA(COUNTS, family="poisson").fit(method="qmle", cov_type="oim")
    panel = results.plot_diagnostics().axes[0]
    assert panel.get_title() == "Quantile residual"
    assert_allclose(panel.lines[0].get_ydata(), results.resid_quantile)


HARD = {
    "mostly zeros": lambda g, t: g.poisson(3, len(t)) * (g.random(len(t)) < 0.1),
    "nearly constant": lambda g, t: 10.0 ** g.integers(1, 12) + (g.random(len(t)) < 0.3),
    "heavy-tailed": lambda g, t: np.minimum(np.floor(g.pareto(0.6, len(t))), 1e14),
    "trending": lambda g, t: g.poisson(np.exp(t * g.uniform(1, 12))),
    "outlier": lambda g, t: g.poisson(5, len(t)) + 1e9 * (t == g.choice(t)),
}


@settings(max_examples=15)
@given(
    st.sampled_from(list(HARD)),
    st.sampled_from(list(FAMILIES)),
    st.sampled_from([9, 30, 100]),
    st.sampled_from([(0, 0), (1, 0), (0, 1)]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_hard_series_give_finite_results(kind, name, n, order, trend, seed):
    time = np.linspace(0, 1, n)
    y = HARD[kind](np.random.default_rng(seed), time) + 0.01 * name.startswith("gamma")
    y[0] += np.ptp(y) == 0
    options = FAMILIES[name][0] | ({"trials": y.max()} if name == "binomial" else {})
    results = quietly(CLMARFIMA(y, time if trend else None, order, **options).fit, method="mle")
    frame = results.get_prediction(0, n + 2, exog=[1] * 3 if trend else None, repetitions=100)
    for values in (results.params, results.llf, results.resid_quantile, frame.summary_frame()):
        assert np.isfinite(np.asarray(values)).all()
    assert frame.conf_int().min() >= 0
    text = " ".join(str(results.summary()).lower().split())
    assert np.isfinite(results.bse).all() or "no standard error" in text
