import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.diagnostics import gph
from sm_longmemory.evaluation import monte_carlo
from sm_longmemory.evaluation._monte_carlo import _describe


def normal(rng):
    return rng.normal(1.0, size=10)


def arfima(rng):
    return SARFIMAProcess(0.42).generate_sample(100, rng=rng)


def samples(simulate, count, seed=0):
    return [simulate(np.random.default_rng(s)) for s in np.random.SeedSequence(seed).spawn(count)]


def test_statistics_match_a_direct_loop():
    def fit(x):
        return sm.OLS(x, np.ones(10)).fit()

    study = monte_carlo(normal, {"ols": fit}, true=1, repetitions=200, rng=0, alpha=0.2)
    fits = [fit(x) for x in samples(normal, 200)]
    means, ends = (
        np.array([f.params[0] for f in fits]),
        np.array([f.conf_int(0.2)[0] for f in fits]),
    )
    assert_array_equal(study.estimates["ols"], means)
    assert_array_equal(np.c_[study.lower, study.upper], ends)
    expected = {
        "mean": means.mean(),
        "bias": means.mean() - 1,
        "bias_se": means.std(ddof=1) / np.sqrt(200),
        "sd": means.std(ddof=1),
        "rmse": np.sqrt(np.mean((means - 1) ** 2)),
        "coverage": np.mean((ends[:, 0] < 1) & (ends[:, 1] > 1)),
    }
    assert_allclose(study.table.loc["ols", list(expected)], list(expected.values()))
    assert normal(study.generator(17)).mean() == pytest.approx(means[17])


def test_monte_carlo_errors_match_the_spread_over_studies():
    """On skewed estimates, where the normal-theory error of the SD would be half the truth."""
    estimates = np.random.default_rng(0).exponential(size=(600, 1000, 1))
    rows = pd.DataFrame([_describe(e + np.array([0, -1, 1]), 0.5, True) for e in estimates])
    for name in ["mean", "sd", "rmse", "coverage"]:
        assert rows[f"{name}_se"].mean() == pytest.approx(rows[name].std(), rel=0.1)


def test_every_kind_of_estimate():
    estimators = {
        "plain": lambda x: SARFIMA(x).fit(method="mle"),
        "labelled": lambda x: SARFIMA(pd.Series(x)).fit(method="mle"),
        "series": lambda x: SARFIMA(pd.Series(x)).fit(method="mle").params,
        "dict": lambda x: {"sigma2": x.var(), "other": 0, "d": 0.1},
        "array": lambda x: np.array([0.1, x.var()]),
        "gph": gph,
        "sigma2": np.var,
        "arima": lambda x: sm.tsa.ARIMA(x, order=(0, 0, 0)).fit(),
    }
    study = monte_carlo(arfima, estimators, true={"d": 0.42, "sigma2": 1}, repetitions=3, rng=0)
    x, got = samples(arfima, 3)[2], study.estimates.iloc[2]
    for name in ["plain", "labelled", "series"]:
        assert_allclose(got[name], SARFIMA(x).fit(method="mle").params[1:])
    assert_allclose([got["dict"], got["array"]], [[0.1, x.var()]] * 2)
    assert got["gph"].to_dict() == {"d": gph(x).d}
    assert got["sigma2"].to_dict() == {"sigma2": x.var()}
    assert got["arima", "sigma2"] == pytest.approx(x.var(), rel=1e-3)
    assert study.upper.loc[2, ("gph", "d")] == gph(x).conf_int().iloc[0, 1]
    assert "dict: sigma2" in str(study.summary())


def test_one_true_value_is_for_the_only_free_memory_parameter():
    def seasonal(x):
        return SARFIMA(x, seasonal_order=(0, 0, 0, 4))

    estimators = {"D": lambda x: seasonal(x).fit_constrained({"d": 0})}
    study = monte_carlo(arfima, estimators, true=0, repetitions=1, rng=0)
    assert study.estimates.loc[0, "D"] == estimators["D"](samples(arfima, 1)[0]).params[2]
    with pytest.raises(ValueError, match="Say which"):
        monte_carlo(arfima, {"both": lambda x: seasonal(x).fit()}, true=0, repetitions=1)


def test_failures_are_counted_shown_and_warned_once():
    estimators = {
        "raises": lambda x: x.mean() if x[0] < 1.5 else 1 / 0,
        "nan": lambda x: x.mean() if x[0] < 1.5 else np.nan,
        "inf": lambda x: x.mean() if x[0] < 1.5 else np.inf,
        "never": lambda x: x.typo,
    }
    with pytest.warns(EstimationWarning, match="ZeroDivisionError") as caught:
        study = monte_carlo(normal, estimators, true=1, repetitions=40, rng=0)
    assert [w.filename for w in caught] == [__file__]
    drawn = np.array(samples(normal, 40))
    bad = drawn[:, 0] >= 1.5
    assert list(study.table["failed"]) == [bad.sum()] * 3 + [40]
    assert_allclose(study.table["mean"], [drawn[~bad].mean()] * 3 + [np.nan])
    assert list(study.problems.query("estimator == 'inf'")["repetition"]) == list(bad.nonzero()[0])
    assert f"nan failed in {bad.sum()} of 40" in str(study.summary())


def test_a_failed_draw_counts_for_every_estimator():
    with pytest.warns(EstimationWarning, match="In simulate: ZeroDivisionError"):
        study = monte_carlo(
            lambda rng: 1 / int(rng.integers(2)), {"a": abs, "b": abs}, true=1, repetitions=9, rng=0
        )
    assert list(study.table["failed"]) == [samples(lambda rng: rng.integers(2), 9).count(0)] * 2


def test_edges_and_unconverged_fits_are_kept_and_counted():
    def some_walks(rng):
        x = rng.normal(size=200)
        return np.arange(200.0) + x if x[0] > 0 else x

    estimators = {
        "mle": lambda x: SARFIMA(x).fit(method="mle"),
        "cut": lambda x: SARFIMA(x, order=(1, 0, 1)).fit([0, 0.1, 0.1, 0.1, 1], maxiter=0),
    }
    study = monte_carlo(some_walks, estimators, true=0, repetitions=8, rng=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ends = np.array(
            [SARFIMA(x).fit(method="mle").conf_int()[1] for x in samples(some_walks, 8)]
        )
    edge, row = np.isnan(ends[:, 0]), study.table.loc["mle"]
    assert 0 < edge.sum() == row["no_interval"] == row["warned"] < 8 == row["used"]
    assert row["coverage"] == np.mean(ends[~edge].prod(axis=1) < 0)
    assert study.table.loc["cut", "not_converged"] == 8
    text = " ".join(str(study.summary()).split())
    assert f"no interval in {edge.sum()} of 8" in text
    assert "cut did not converge in 8 of 8" in text


def test_estimators_cannot_disturb_each_other():
    def spoil(x):
        x[:] = 0
        return 0

    study = monte_carlo(normal, {"spoil": spoil, "mean": np.mean}, true=1, repetitions=3, rng=0)
    assert_array_equal(study.estimates["mean"], [x.mean() for x in samples(normal, 3)])


@pytest.mark.parametrize("seed", [int, np.random.default_rng, np.random.SeedSequence])
def test_a_longer_study_begins_with_a_shorter_one(seed):
    short, long, other = (
        monte_carlo(normal, {"mean": np.mean}, true=1, repetitions=n, rng=seed(s)).estimates["mean"]
        for n, s in [(3, 1), (6, 1), (3, 2)]
    )
    assert_array_equal(short, long[:3])
    assert len({*long, *other}) == 9


def test_a_seed_equals_its_generator_which_then_moves_on():
    def run(**seed):
        return monte_carlo(normal, {"m": np.mean}, true=1, repetitions=3, **seed).estimates

    generator, restored = np.random.default_rng(5), np.random.default_rng(9)
    restored.bit_generator.state = generator.bit_generator.jumped().state
    jumped = np.random.Generator(generator.bit_generator.jumped())
    assert run(rng=jumped).equals(run(rng=restored))
    assert run(rng=generator).equals(run(rng=5)) and not run(rng=generator).equals(run(rng=5))
    first, second = np.random.SeedSequence(5).spawn(2)
    assert run(rng=first).equals(run(rng=np.random.default_rng(first)))
    assert not run(rng=first).equals(run(rng=second))
    assert run().equals(run(rng=0)) and not run(rng=None).equals(run(rng=None))


def test_names_stay_text():
    study = monte_carlo(normal, {"a<b_c": np.mean}, true=1, repetitions=3, rng=0)
    assert "a&lt;b_c" in study.summary().as_html()
    assert r"b\_c" in study.summary().as_latex()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimators": np.mean}, "dict of name to function"),
        ({"estimators": {"a": 3}}, "must be a function"),
        ({"estimators": {"a": SARFIMA}}, "call its fit"),
        ({"estimators": {"a": lambda x: x}}, "Say which"),
        ({"true": {"d": 0, "D": 0}}, "cannot be matched"),
        ({"true": {"d": 0, "dd": 0}, "estimators": {"a": lambda x: {"d": 0}}}, "gives 'dd'"),
        ({"true": [1, 2]}, "must be a number"),
        ({"repetitions": 0}, "at least 1"),
        ({"repetitions": 10**9}, "limit"),
        ({"simulate": np.ones(9)}, "must be a function"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"rng": -1}, "rng"),
    ],
)
def test_mistakes_in_the_call_raise(changes, message):
    call = {"simulate": normal, "estimators": {"a": np.mean}, "true": 1, "repetitions": 2}
    with pytest.raises((TypeError, ValueError), match=message):
        monte_carlo(**call | changes)


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=6), st.floats(-1e300, 1e300))
def test_any_finite_estimates_give_finite_statistics(values, true):
    drawn = iter(values)
    study = monte_carlo(lambda rng: next(drawn), {"a": float}, true=true, repetitions=len(values))
    assert np.isfinite(study.table[["mean", "bias", "rmse"] + ["sd_se"] * (len(values) > 1)]).all(
        axis=None
    )
    assert "Monte Carlo" in str(study.summary())
