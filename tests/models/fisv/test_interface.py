"""Options, labels, appending, saving, plots and hard input."""

import pickle
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory import FISV
from tests.datasets import sp500_returns
from tests.models.fisv.truth import draw

Y = draw(5, 1500, 0.6, 0.3, nu=5)[0]


def test_names_and_summary():
    assert FISV(Y, dist="normal").param_names == ["const", "scale", "d", "sigma2"]
    names = ["scale", "d", "ar.L1", "ma.L1", "sigma2"]
    assert FISV(Y, (1, 1), dist="t", trend="n").param_names == [*names, "nu"]
    results = FISV(sp500_returns(), dist="free").fit(method="whittle")
    text = " ".join(str(results.summary()).split())
    for part in ("noise_var", "log squares", "compared with FIGARCH", "3 returns are exactly zero"):
        assert part in text
    assert "too small" in " ".join(
        FISV(Y, dist="normal").fit(cov_type="oim", method="whittle").notes
    )
    assert results.process.d == results.params["d"]


def test_labels_and_missing_ends():
    series = pd.Series(np.r_[np.nan, Y, np.nan], pd.bdate_range("2010-01-01", periods=len(Y) + 2))
    results, plain = (
        FISV(series, dist="normal").fit(method="whittle"),
        FISV(Y, dist="normal").fit(method="whittle"),
    )
    for values in (results.smoothed_volatility, results.volatility_frame().lower):
        assert values.index.equals(series.index)
        assert values.isna().equals(series.isna())
    assert_allclose(results.forecast_variance(2), plain.forecast_variance(3)[1:])
    assert results.forecast_variance(2).index[0] == series.index[-1] + pd.offsets.BDay()


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize("options", [{}, {"dist": "free", "offset": 0.02}])
def test_the_unit_does_not_matter(unit, options):
    y = np.round(Y, 1)
    plain, scaled = (
        FISV(y, **options).fit(method="whittle"),
        FISV(unit * y, **options).fit(method="whittle"),
    )
    assert_allclose(scaled.params[2:], plain.params[2:], rtol=1e-5)
    assert_allclose(scaled.tvalues, plain.tvalues, rtol=1e-4)
    assert_allclose(scaled.llf, plain.llf)
    assert_allclose(scaled.forecast_variance(3), unit**2 * plain.forecast_variance(3), rtol=1e-5)


@pytest.mark.parametrize("options", [{"dist": "normal"}, {"dist": "free", "offset": 0.02}])
@pytest.mark.parametrize("y", [Y, np.round(Y, 1)], ids=["exact", "rounded"])
def test_append_never_looks_ahead(y, options):
    y = np.r_[y[:1200], 0, 5 * y[1200:]]
    first = FISV(y[:1200], **options).fit(method="whittle")
    second = first.append(y[1200:1300])
    third = pickle.loads(pickle.dumps(second)).append(y[1300:])
    assert_allclose(third.conditional_variance[:1200], first.conditional_variance, rtol=1e-8)
    assert_allclose(third.conditional_variance[1200], first.forecast_variance(1), rtol=1e-8)
    assert_allclose(third.conditional_variance[1300], second.forecast_variance(1), rtol=1e-8)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpecificationWarning)
        fresh, refitted = (
            FISV(y, **options).fit(method="whittle"),
            second.append(y[1300:], refit=True),
        )
    assert_allclose(refitted.params, fresh.params)
    assert_allclose(second.apply(y).llf, fresh.model.loglike(first.params))


def test_any_subset_can_be_fixed():
    model = FISV(Y[:700], dist="free")
    best = dict(zip(model.param_names, model.fit(method="whittle").params, strict=True))
    for size in (1, 2, 4, 5):
        for names in combinations(best, size):
            results = model.fit_constrained({name: best[name] for name in names}, method="whittle")
            assert_allclose(results.params, list(best.values()), rtol=1e-4)
            assert_array_equal(np.isnan(results.bse), [name in names for name in best])


def test_short_memory_is_nested():
    y = draw(0, d=0.0, ar=0.95, sigma2=0.1)[0]
    results = FISV(y, (1, 0), dist="normal").fit_constrained({"d": 0}, method="qmle")
    assert (np.abs(results.params - [0.05, 1.3, 0, 0.95, 0.1]) < 3 * results.bse)[[1, 3, 4]].all()


def test_start_params_and_refitting_a_simulation():
    model = FISV(Y, dist="normal", likelihood="log squares")
    results = model.fit(method="whittle")
    assert_allclose(
        model.fit(model.start_params, method="whittle").params, results.params, rtol=1e-4
    )
    path = results.simulate(20_000, rng=1)
    assert_array_equal(path, results.simulate(20_000, rng=1))
    again = FISV(path, dist="normal").fit(method="whittle")
    assert (np.abs(again.params - results.params) < 3 * again.bse).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": (1, 0, 1)}, r"\(p, q\)"),
        ({"dist": "ged"}, "dist must be"),
        ({"trend": "ct"}, "trend must be"),
        ({"offset": -0.1}, "between 0 and 1"),
        ({"zeros": "drop"}, "zeros must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        FISV(Y, **options)


def test_bad_data():
    for y, message in [
        (Y[:20], "Too few"),
        (np.r_[np.zeros(100), Y[:5]], "not zero"),
        (np.tile([0.0, 1.0], 50), "Apart from zeros"),
        (np.tile([-1.0, 1.0], 50), "no volatility"),
    ]:
        with pytest.raises(ValueError, match=message):
            FISV(y, dist="normal").fit(method="whittle")
    with pytest.raises(NotImplementedError, match="no regressors"):
        FISV.from_formula("y ~ 1", {"y": Y})
    with pytest.warns(UserWarning) as caught:
        FISV(100 * np.exp(np.cumsum(Y) / 300), dist="normal").fit(method="whittle")
    assert any("looks like prices" in str(warning.message) for warning in caught)


def test_plots():
    results = FISV(Y, dist="t").filter([0.05, 1.3, 0.6, 0.3, 5])
    lines = {line.get_label(): line for line in results.plot_volatility(20).axes[0].lines}
    assert_allclose(lines["Smoothed volatility"].get_ydata(), results.smoothed_volatility)
    scores = results.plot_diagnostics().axes[0].lines[0].get_ydata()
    assert_allclose([scores.mean(), scores.std()], [0, 1], atol=0.08)


KINDS = {
    "plain": lambda z: z,
    "nearly constant": lambda z: 5 + 1e-12 * z,
    "heavy": lambda z: z / z[::-1] ** 3,
    "trending": lambda z: np.arange(len(z)) + z,
    "exploding": lambda z: z * np.geomspace(1e-8, 1e8, len(z)),
    "outlier": lambda z: np.r_[z[:-1], 1e12],
    "integers": np.round,
    "mostly zero": lambda z: z * (z > 0.3),
    "signs": np.sign,
}


@pytest.mark.parametrize("kind", KINDS)
@given(
    seed=st.integers(0, 1000),
    n=st.sampled_from([31, 60, 150]),
    order=st.sampled_from([(0, 0), (0, 0), (1, 0), (0, 1)]),
    dist=st.sampled_from(["normal", "t", "free"]),
    trend=st.sampled_from("cn"),
    offset=st.sampled_from([0, 0.02]),
    method=st.sampled_from(["whittle", "qmle"]),
)
@settings(max_examples=4)
def test_hard_series(kind, seed, n, order, dist, trend, offset, method):
    y = KINDS[kind](np.random.default_rng(seed).standard_normal(n))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            model = FISV(y, order, dist=dist, trend=trend, offset=offset)
            results = model.fit(method=method, maxiter=30)
        except ValueError as error:
            # Only a series with too few moves, moves of one size or a swamping offset is refused.
            sizes = np.abs(y - y.mean() * (trend == "c"))
            few = np.count_nonzero(y) < 40 or len(np.unique(sizes[y != 0].round(9))) <= 2
            assert few or (offset and np.median(sizes) ** 2 < offset * y.var()), error
            return
    assert np.isfinite([*results.params, results.llf]).all()
    assert caught or np.isfinite(results.bse).all()
    for values in (results.conditional_variance, results.smoothed_volatility, results.std_resid):
        assert np.isfinite(values).all()
    assert np.isfinite(results.get_forecast(2).conf_int()).all()
    assert "nan" not in str(results.summary().tables[0])
