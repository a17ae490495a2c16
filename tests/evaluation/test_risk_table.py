"""The backtest of the value at risk and the expected shortfall."""

import itertools

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from statsmodels.tsa.api import AutoReg

from sm_longmemory import FIAPARCH, FIEGARCH, FIGARCH, FISV
from sm_longmemory.evaluation import backtest
from sm_longmemory.evaluation._backtest.risk import christoffersen, du_escanciano
from tests.datasets import sp500_returns

RETURNS = sp500_returns().iloc[2000:2470]
TRUE = [0.0, 0.1, 0.2, 0.4, 0.5, 6.0]
MODELS = {
    "figarch": lambda y: FIGARCH(y, dist="t").filter(TRUE),
    "garch": lambda y: arch_model(y, dist="t").fix([0.0, 0.02, 0.08, 0.9, 6.0]),
    "flat": lambda y: AutoReg(y, 0),
}


@pytest.fixture(scope="module")
def test():
    return backtest(MODELS, RETURNS, start=420, refit=None, risk=[0.1, 0.025])


def conditional_coverage(hits, p):
    """Christoffersen's two ratios, from the counts of the transitions."""
    counts = np.zeros((2, 2))
    np.add.at(counts, (hits[:-1], hits[1:]), 1)

    def best(values):
        return sum(k * np.log(k / sum(values)) for k in values if k)

    rate = best(np.bincount(hits)) - stats.bernoulli.logpmf(hits, p).sum()
    return 2 * (rate + best(counts[0]) + best(counts[1]) - best(counts.sum(axis=0)))


@pytest.mark.parametrize(("n", "p"), [(2, 0.4), (9, 0.2)])
def test_christoffersens_pvalue_adds_up_every_sequence(n, p):
    sequences = np.array(list(itertools.product([0, 1], repeat=n)))
    ratios = np.array([conditional_coverage(hits, p) for hits in sequences])
    chances = stats.bernoulli.pmf(sequences, p).prod(axis=1)
    for hits, ratio in zip(sequences[:: n - 2 or 1], ratios[:: n - 2 or 1], strict=True):
        assert_allclose(christoffersen(hits, p), [ratio, chances[ratios > ratio - 1e-9].sum()])


def test_christoffersens_pvalue_tends_to_the_chi_squared():
    hits = np.random.default_rng(0).random(20_000) < 0.1
    statistic, pvalue = christoffersen(hits, 0.1)
    assert pvalue == pytest.approx(stats.chi2.sf(statistic, 2), abs=0.01)


def test_christoffersens_statistic_is_archs():
    peer = pytest.importorskip("arch.univariate.backtest")
    returns = RETURNS.to_numpy()
    theirs = peer.christoffersen_conditional_coverage(returns, np.full(470, 2.5), p=0.05)
    assert christoffersen(returns < -2.5, 0.05)[0] == pytest.approx(theirs.stat)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "p"), [(250, 0.01), (250, 0.05), (1000, 0.01), (1000, 0.025)])
def test_sizes(n, p):
    shares = np.random.default_rng(0).random((4000, n))
    pvalues = [
        [christoffersen(u < p, p)[1], du_escanciano(np.maximum(1 - u / p, 0), p)[1]] for u in shares
    ]
    coverage, shortfall = np.mean(np.less(pvalues, 0.05), axis=0)
    assert 0.03 <= shortfall <= 0.08
    if n * p > 2.5:
        assert 0.03 <= coverage <= 0.08
    else:
        # The next outcome, no exceedance, has a chance of 8%: no size between the two is possible.
        nearest = christoffersen(np.zeros(n), p)[1] - (1 - p) ** n
        assert coverage == pytest.approx(nearest, abs=0.008) and nearest < 0.05


@pytest.mark.parametrize("name", MODELS)
def test_the_table_matches_a_direct_computation(test, name):
    y = RETURNS.to_numpy()[420:]
    mean, spread = test.forecasts[name, 1].to_numpy(), np.sqrt(test.variances[name, 1].to_numpy())
    law = stats.norm() if name == "flat" else stats.t(6, scale=np.sqrt(4 / 6))
    for level in test.risk:
        ends = mean + spread * law.ppf(level)
        tails = mean + spread * integrate.quad(law.ppf, 0, level)[0] / level
        assert_allclose(test.quantiles[name, 1, level], ends)
        assert_allclose(test.tail_means[name, 1, level], tails)
        hits, row = y < ends, test.risk_table.loc[name, 1, level]
        depths = hits * (level - law.cdf((y - mean) / spread)) / level
        z = np.sqrt(50) * (depths.mean() - level / 2) / np.sqrt(level * (1 / 3 - level / 4))
        rate = stats.binom.logpmf(hits.sum(), 50, [hits.mean(), level]) @ [2, -2]
        expected = {
            "origins": 50,
            "exceedances": hits.sum(),
            "exceedance_rate": hits.mean(),
            "kupiec_pvalue": stats.chi2.sf(rate, 1),
            "christoffersen_statistic": conditional_coverage(hits.astype(int), level),
            "christoffersen_pvalue": christoffersen(hits, level)[1],
            "quantile_loss": np.where(hits, (1 - level) * (ends - y), level * (y - ends)).mean(),
            "shortfall_ratio": y[hits].mean() / tails[hits].mean(),
            "shortfall_statistic": z,
            "shortfall_pvalue": 2 * stats.norm.sf(abs(z)),
        }
        assert row.to_dict() == pytest.approx(expected, rel=1e-6)
    assert test.table.loc[(name, 1), "exceedances"] == test.risk_table.loc[name].iloc[0, 1]


def test_sums_are_the_results_own_risk_and_overlapping_ones_are_not_tested():
    sv = {"const": 0.0, "scale": 1.0, "d": 0.4, "sigma2": 0.2, "nu": 8}
    models = {"figarch": MODELS["figarch"], "fisv": lambda y: FISV(y, dist="t").filter(sv)}
    y, levels, paths = RETURNS.iloc[300:], [0.3, 0.05], {"repetitions": 2000, "rng": 3}
    options = {"horizons": [1, 3], "cumulative": True, "stride": 2, "refit": None, "risk": levels}
    test = backtest(models, y, start=-9, forecast_options=dict.fromkeys(models, paths), **options)
    for name, factory in models.items():
        fit = factory(y.iloc[:-9]).append(y.iloc[-9:-3])
        for frame, call in [
            (test.quantiles, fit.value_at_risk),
            (test.tail_means, fit.expected_shortfall),
        ]:
            assert_allclose(-frame[name].iloc[-1], call(levels, [1, 3], **paths).unstack())
    tested = test.risk_table.filter(like="pvalue").notna()
    assert tested.xs(1, level="horizon").all(axis=None)
    assert not tested.xs(3, level="horizon").any(axis=None)


KEPT = {
    "posterior": lambda y: FIGARCH(y).fit(method="bayes"),
    "residuals": lambda y: FIGARCH(y, mean_order=(1, 0), missing="drop").fit(
        method="mle", cov_type="none"
    ),
    "every lag": lambda y: FIGARCH(y, dist="t", truncation=None).filter(TRUE),
    "power": lambda y: FIAPARCH(y).filter([0.01, 0.08, 0.2, 0.4, 0.5, 0.6, 1.4]),
    "logarithm": lambda y: FIEGARCH(y).fit(method="mle", cov_type="none"),
}


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize("name", KEPT)
def test_origins_taken_together_give_what_each_gives_alone(name):
    y, levels, paths = RETURNS.iloc[:310].copy(), [0.3, 0.05], {"repetitions": 500, "rng": 3}
    y.iloc[[-9, -5]] = (np.nan if name == "residuals" else -3), -4
    fit = KEPT[name](y.iloc[:-12])
    options = {"start": -12, "steps": 3, "stride": 2, "refit": None, "risk": levels}
    single, sums = (
        backtest({0: lambda y: fit}, y, cumulative=c, forecast_options={0: paths}, **options)
        for c in (False, True)
    )
    assert len(sums.forecasts) > 3 and not len(sums.problems.query("problem == 'failed'"))
    for origin in sums.forecasts.index[1:]:
        own = fit.append(y.iloc[-12:].loc[:origin])
        ahead = own.get_forecast(3, **paths)
        assert_allclose(single.forecasts.loc[origin], ahead.predicted_mean)
        assert_allclose(single.variances.loc[origin], ahead.var_pred_mean)
        assert_allclose(single.lower.loc[origin], ahead.conf_int().iloc[:, 0])
        for frame, call in [
            (sums.quantiles, own.value_at_risk),
            (sums.tail_means, own.expected_shortfall),
        ]:
            assert_allclose(-frame[0].loc[origin, [1, 3]], call(levels, [1, 3], **paths).unstack())


def test_a_gap_costs_only_the_origins_after_it():
    y = RETURNS.copy()
    y.iloc[-4] = np.nan
    with pytest.warns(Warning, match="failed in 2 of 9"):
        test = backtest({0: MODELS["figarch"]}, y, start=-10, refit=None)
    whole = backtest({0: MODELS["figarch"]}, RETURNS, start=-10, refit=None)
    assert_array_equal(test.variances.iloc[:7], whole.variances.iloc[:7])


def test_the_shortfall_test_of_sums_ranks_the_return_among_the_paths():
    y, paths = RETURNS.copy(), {"figarch": {"repetitions": 2000}}
    y.iloc[-3:] = -2.0
    options = {"horizons": [3], "stride": 3, "cumulative": True, "forecast_options": paths}
    test = backtest({"figarch": MODELS["figarch"]}, y, start=-3, risk=0.4, **options)
    draws = MODELS["figarch"](y.iloc[:-3]).simulate(3, anchor="end", repetitions=2000, rng=0).sum()
    depth = 1 - np.mean(draws < y.iloc[-3:].sum()) / 0.4
    assert 0 < depth < 1
    assert_allclose(test.risk_table["shortfall_statistic"], du_escanciano(np.r_[depth], 0.4)[0])


def test_the_plot_marks_the_breaches(test):
    figure = test.plot_risk(level=0.025)
    for ax, name in zip(figure.axes, MODELS, strict=True):
        returns, ends, tails, marks = (line.get_ydata() for line in ax.lines)
        assert_array_equal(ends, test.quantiles[name, 1, 0.025])
        assert_array_equal(tails, test.tail_means[name, 1, 0.025])
        assert_array_equal(marks, returns[returns < ends])
        assert f"{len(marks)} breached" in ax.get_title()
    assert "10% value at risk" in str(test.summary())
    with pytest.raises(ValueError, match="level must be one of"):
        test.plot_risk(level=0.01)
