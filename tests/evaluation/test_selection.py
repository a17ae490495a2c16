import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, special
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.api import ARIMA

from sm_longmemory import CLMARFIMA, FIGARCH, FISV, SARFIMA, SARFIMAProcess, fracdiff
from sm_longmemory.evaluation import select_order
from tests.datasets import sp500_returns
from tests.evaluation.test_backtest import HARD

Y = SARFIMAProcess(0.2, maparams=[0.6]).generate_sample(400, rng=0)
NOISE = np.random.default_rng(0).normal(size=400)


def codes(selection):
    return {note.code for note in selection.notes}


def dated(values, freq):
    return pd.Series(values, pd.period_range("1990-01", periods=len(values), freq=freq))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (SARFIMA, {"exog": NOISE[::-4], "trend": "ct"}),
        (CLMARFIMA, {"family": "gamma"}),
        pytest.param(FIGARCH, {"truncation": 100}, marks=pytest.mark.slow),
        pytest.param(FISV, {"offset": 0.02}, marks=pytest.mark.slow),
    ],
)
def test_the_table_holds_the_fits_that_a_user_would_make(model, options):
    y = Y[:100] + 20 if model in (SARFIMA, CLMARFIMA) else sp500_returns().iloc[2000:2400]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        selection = select_order(model, y, 1, 0, "aicc", **options)
        table = selection.table
        assert list(table["memory"].value_counts().sort_index().items()) == [
            ("d = 0", 2),
            ("estimated", 2),
        ]
        for row in table.itertuples():
            fixed = {} if row.memory == "estimated" else {"d": 0}
            method = None if row.chosen or model is FISV else "mle"
            fit = model(y, order=row.order, **options).fit_constrained(fixed, method=method)
            if row.chosen:
                assert selection.results.method == fit.method
                assert_allclose(selection.results.params, fit.params)
                assert_allclose(selection.results.bse, fit.bse)
            assert_allclose(row.d, np.asarray(fit.params)[fit.param_names.index("d")], atol=1e-4)
            assert_allclose([row.llf, row.aicc, row.hqic], [fit.llf, fit.aicc, fit.hqic])
    assert table["aicc"].is_monotonic_increasing
    assert selection.results.aicc == table.query("memory == 'estimated'")["aicc"].min()
    assert selection.rival.aicc == table.query("memory != 'estimated'")["aicc"].min()
    assert list(table.loc[table["chosen"], "order"]) == [selection.order]
    assert selection.results.model.order == selection.order
    assert f"{selection.results.aicc:.2f}" in str(selection.summary())


@pytest.mark.parametrize("k", [0, 1])
def test_the_rival_is_statsmodels_arima(k):
    y = Y[:200].cumsum() if k else Y[:200]
    selection = select_order(SARFIMA, y, 0, 1, trend="n" if k else None)
    assert selection.order == (0, k, 1)
    assert {order[1] for order in selection.table["order"]} == {k}
    assert selection.rival.bic == pytest.approx(ARIMA(y, order=(0, k, 1)).fit().bic, abs=1e-3)


@pytest.mark.parametrize(
    ("d", "k", "unit"),
    [(-0.3, 0, 1e8), (0.3, 0, 1e-8), (0.7, 1, 1e8), (1, 1, 1e-8), (1.3, 1, 1e8), (1.9, 2, 1e-8)],
)
def test_differences_follow_the_memory_in_any_unit(d, k, unit):
    selection = select_order(SARFIMA, unit * fracdiff(NOISE, -d), 1, 0)
    assert selection.order == (0, k, 0)
    # An AR root at 1 is no reason to doubt a difference.
    assert d < 1 or "ambiguous_differences" not in codes(selection)


@pytest.mark.parametrize("d", [0.2, 0.5, 0.8])
def test_only_memory_near_one_half_is_called_ambiguous(d):
    selection = select_order(SARFIMA, fracdiff(NOISE, -d), 0, 0)
    assert ("ambiguous_differences" in codes(selection)) == (d == 0.5)


def dense_posterior(steps, grid, drift):
    """Weights of the steps' memory, and the drift's mean and variance at each, by dense algebra."""
    n, rows = len(steps), []
    for d in grid:
        lags = np.arange(1, n)
        variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
        cov = linalg.toeplitz(variance * np.cumprod(np.r_[1, (lags - 1 + d) / (lags - d)]))
        ones, solved = np.linalg.solve(cov, np.column_stack([np.ones(n), steps])).T
        mean = drift * solved.sum() / ones.sum()
        square = steps @ solved - mean * solved.sum()
        logdet = np.linalg.slogdet(cov)[1] + drift * np.log(ones.sum())
        log = np.log1p(-((d + 0.5) ** 2)) - (logdet + (n - drift) * np.log(square)) / 2
        rows.append((log, mean, square / (n - 3) / ones.sum()))
    logs, means, variances = np.transpose(rows)
    return special.softmax(logs), means, variances


@pytest.mark.parametrize(("n", "penalty"), [(100, 2), (160, 2 * np.log(np.log(160)))])
@pytest.mark.parametrize(("share", "trend"), [(0.8, "n"), (-1.2, "t")])
def test_a_drift_is_taken_beyond_its_threshold(n, penalty, share, trend):
    steps = fracdiff(NOISE[: n - 1], 0.2)
    weights, means, variances = dense_posterior(steps, np.arange(-0.99, 0.5, 0.02), True)
    mean = weights @ means
    deviation = np.sqrt(weights @ (variances + (means - mean) ** 2))
    steps += share * np.sqrt(penalty) * deviation - mean
    selection = select_order(SARFIMA, np.r_[0, steps.cumsum()], 0, 0)
    assert (selection.order, selection.trend) == ((0, 1, 0), trend)
    assert ("drift" in codes(selection)) == ("drift" in selection.results.param_names)


@pytest.mark.parametrize(("n", "trend"), [(100, "t"), (200, "n")])
def test_a_short_series_whose_steps_persist_keeps_a_drift(n, trend):
    steps = fracdiff(NOISE[: n - 1], -0.25)
    weights = dense_posterior(steps, grid := np.arange(-0.99, 0.5, 0.02), True)[0]
    assert weights @ (grid > 0) > 0.95
    assert select_order(SARFIMA, np.r_[0, (steps - steps.mean()).cumsum()], 0, 0).trend == trend


@pytest.mark.parametrize(
    ("y", "options", "k", "trend", "rise"),
    [
        ((0.5 + NOISE).cumsum(), {}, 1, "t", 0.5),
        (0.02 * np.arange(400) + NOISE, {}, 0, "ct", 0.02),
        (0.02 * np.arange(400) + NOISE, {"k": 0}, 0, "ct", 0.02),
        (NOISE, {}, 0, "c", 0),
        (
            fracdiff(1 + NOISE[:120], -1, period=4),
            {"period": 4, "max_P": 0, "max_Q": 0},
            0,
            "t",
            0.25,
        ),
    ],
)
def test_forecasts_carry_a_trend_on(y, options, k, trend, rise):
    selection = select_order(SARFIMA, y, 0, 0, **options)
    assert (selection.order[1], selection.trend) == (k, trend)
    forecast = selection.results.forecast(101)
    assert (forecast[100] - forecast[0]) / 100 == pytest.approx(rise, rel=0.2, abs=1e-3)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_a_given_trend_is_kept_and_a_trend_among_the_regressors_is_not_doubled():
    y = (0.5 + NOISE[:100]).cumsum()
    assert select_order(SARFIMA, y, 0, 0, trend="n").trend == "n"
    assert select_order(SARFIMA, y, 0, 0, exog=np.arange(100.0)).trend == "n"


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize(("d", "low", "high", "k"), [(1.35, 0.6, 0.85, 1), (2.2, 0.95, 1, 2)])
def test_a_second_difference_needs_strong_evidence(d, low, high, k):
    y, grid = fracdiff(NOISE[:30], -d), np.arange(-0.99, 0.5, 0.02)
    assert low < dense_posterior(np.diff(y, 2), grid, False)[0] @ (grid > -0.5) < high
    selection = select_order(SARFIMA, y, 0, 0)
    assert selection.order[1] == k
    assert ("ambiguous_differences" in codes(selection)) == (k == 1)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_a_third_difference_is_never_taken():
    selection = select_order(SARFIMA, fracdiff(NOISE[:100], -3), 0, 0)
    assert (selection.order, selection.trend) == ((0, 2, 0), "n")
    assert {"underdifferenced", "cut_off"} & {note.code for note in selection.results.notes}


@pytest.mark.parametrize(
    ("n", "limits", "orders"),
    [
        (47, {}, {(0, 0)}),
        (48, {}, {(0, 0), (1, 0), (0, 1)}),
        (47, {"max_p": 1, "max_q": 1}, {(0, 0), (1, 0), (0, 1), (1, 1)}),
        (96, {"max_q": 1}, {(0, 0), (1, 0), (0, 1), (1, 1), (2, 0)}),
    ],
)
def test_short_series_get_small_orders_unless_more_are_asked_for(n, limits, orders):
    selection = select_order(SARFIMA, NOISE[:n], k=0, trend="c", **limits)
    assert {order[::2] for order in selection.table["order"]} == orders
    assert ("small_orders" in codes(selection)) == ("max_p" not in limits)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize(
    ("freq", "n", "period", "found"),
    [
        ("M", 40, None, 12),
        ("Q", 40, None, 4),
        ("Q", 40, 1, 0),
        ("M", 24, None, 0),
        ("D", 40, None, 0),
    ],
)
def test_the_index_gives_the_period(freq, n, period, found):
    y = dated(NOISE[:n], freq)
    selection = select_order(SARFIMA, y, 0, 0, period=period, k=0, trend="c")
    assert selection.seasonal_order == (0, 0, 0, found)


def test_the_attributes_rebuild_the_fit_and_the_notes_agree_with_the_table():
    time = np.arange(80)
    y = dated(0.1 * time + 4 * np.cos(np.pi * time / 2) + NOISE[:80], "Q")
    selection = select_order(SARFIMA, y)
    assert (selection.trend, selection.fourier) == ("ct", {4: 1})
    names = ("order", "seasonal_order", "trend", "fourier")
    fit = SARFIMA(y, **{name: getattr(selection, name) for name in names}).fit()
    assert_allclose(selection.results.params, fit.params)
    table = selection.table
    assert table.query("memory == 'estimated'")["chosen"].iloc[0]
    assert ("rival_better" in codes(selection)) != table["chosen"].iloc[0]


@pytest.mark.parametrize("method", ["auto", "mle", "bayes"])
def test_the_method_asked_for_is_that_of_the_results(method):
    y, options = Y[:60], {"method": method}
    selection = select_order(SARFIMA, y, 0, 1, k=0, trend="c", fit_options=options)
    fit = SARFIMA(y, order=selection.order).fit(**options)
    assert_allclose(selection.results.params, fit.params)
    assert ("posterior" in codes(selection)) == (fit.method == "bayes")


@pytest.mark.slow
def test_a_persistent_autoregression_is_not_differenced_and_its_rival_wins():
    selection = select_order(SARFIMA, SARFIMAProcess(0, [0.85]).generate_sample(1500, rng=0), 1, 0)
    assert selection.order == (1, 0, 0)
    assert selection.table.loc[0, "memory"] == "d = 0"
    assert "rival_better" in codes(selection)


@pytest.mark.parametrize(("d", "D", "k", "K"), [(0.1, 0.2, 0, 0), (0, 1, 0, 1), (1, 1, 1, 1)])
def test_seasonal_differences(d, D, k, K):
    y = fracdiff(fracdiff(NOISE[:200], -d), -D, period=4)
    selection = select_order(SARFIMA, y, 0, 0, period=4, max_P=0, max_Q=0)
    assert (selection.order, selection.seasonal_order) == ((0, k, 0), (0, K, 0, 4))
    assert selection.table["memory"].isin([f"d = {k}, D = {K}"]).sum() == 1


@pytest.mark.slow
def test_seasonal_orders_are_searched_or_held():
    y = SARFIMAProcess(0.1, D=0.1, period=4, seasonal_maparams=[0.7]).generate_sample(400, rng=0)
    selection = select_order(SARFIMA, y, 0, 0, period=4, max_P=0)
    assert selection.seasonal_order == (0, 0, 1, 4)
    assert "(0, 0, 0)x(0, 0, 1, 4) *" in str(selection.summary())
    held = select_order(SARFIMA, y, 0, 0, seasonal_order=(0, 0, [1], 4), k=0, trend="c")
    assert list(held.table["seasonal_order"]) == [(0, 0, 1, 4)] * 2
    assert held.results.bic == selection.results.bic


@pytest.mark.parametrize("options", [{"k": 0, "trend": "c"}, {"trend": "c"}])
def test_only_the_chosen_fits_warnings_are_issued(options):
    with pytest.warns(EstimationWarning) as caught:
        selection = select_order(
            SARFIMA, np.arange(400) + NOISE, 0, 1, fit_options={"method": "mle"}, **options
        )
    table = selection.table
    assert selection.order[1] == 0
    assert (table["status"] == "warned").sum() > 1
    assert " ".join(str(w.message) for w in caught) == table.loc[table["chosen"], "message"].item()
    assert {w.filename for w in caught} == {__file__}
    assert ("untried_difference" in codes(selection)) == ("k" not in options)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_failed_candidates_stand_in_the_table_with_their_reason():
    selection = select_order(SARFIMA, NOISE[:7], 2, 0, k=0, trend="c")
    failed = selection.table.query("status == 'failed'")
    assert list(failed["order"]) == [(2, 0, 0)]
    assert failed["message"].str.contains("Too few observations").all()
    assert failed["bic"].isna().all()
    assert "Too few observations" in str(selection.summary(1))


def test_the_data_are_read_once_and_fit_options_act():
    y = dated(Y, "D")
    with pytest.warns(Warning, match="[Ss]ort") as caught:
        selection = select_order(SARFIMA, y[::-1], 0, 1, fit_options={"method": "whittle"})
    assert len(caught) == 1
    assert_allclose(
        selection.results.params, SARFIMA(y, order=(0, 0, 1)).fit(method="whittle").params
    )
    assert "not_maximized" in codes(selection)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model_class": SARFIMA(Y)}, "the class"),
        ({"model_class": FIGARCH, "k": 1}, "only for SARFIMA"),
        ({"order": (1, 0, 0)}, "what select_order chooses"),
        ({"ic": "BIC"}, "must be one of"),
        ({"max_p": 10**9}, "limit"),
        ({"max_P": 1}, "needs a period"),
        ({"K": 1, "period": 1}, "needs a period"),
        ({"period": 0}, "period"),
        ({"period": 4, "seasonal_order": (0, 0, 0, 4)}, "cannot go with"),
        ({"trnd": "c"}, "trnd"),
        ({"fit_options": {"metod": "css"}}, "metod"),
        ({"fit_options": {"method": "ols"}}, "Every candidate failed.*ols"),
        ({"endog": np.ones(50)}, "constant"),
    ],
)
def test_mistakes_in_the_call_raise(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        select_order(**{"model_class": SARFIMA, "endog": Y[:20]} | changes)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@settings(max_examples=6)
@given(st.sampled_from(list(HARD)), st.integers(0, 99))
def test_hard_series_give_a_finite_choice(kind, seed):
    selection = select_order(SARFIMA, HARD[kind](np.random.default_rng(seed)), 0, 0)
    assert np.isfinite(selection.results.bic)
    assert "Order Selection" in str(selection.summary())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize(
    ("d", "ar", "k"), [(0.3, 0, 0), (0.4, 0, 0), (0, 0.8, 0), (0.65, 0, 1), (1, 0, 1), (1, 0.5, 1)]
)
def test_the_differences_are_mostly_right(d, ar, k):
    process, right = SARFIMAProcess(d - k, [ar]), 0
    for seed in range(20):
        x = process.generate_sample(500, rng=seed)
        right += select_order(SARFIMA, x.cumsum() if k else x, 1, 0).order[1] == k
    print(f"d={d}, ar={ar}: {right} of 20")
    assert right >= 16


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
def test_random_walks_seldom_get_a_drift():
    walks = np.random.default_rng(0).standard_normal((100, 100)).cumsum(axis=1)
    false = sum(select_order(SARFIMA, walk, 0, 0).trend != "n" for walk in walks)
    print(f"{false} of 100")
    # A normal ratio passes the threshold, 1.41, in 16%; that is 23 with two standard errors.
    assert false <= 23
