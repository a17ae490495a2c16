import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.api import ARIMA

from sm_longmemory import CLMARFIMA, FIGARCH, FISV, SARFIMA, SARFIMAProcess, fracdiff
from sm_longmemory.evaluation import select_order
from tests.datasets import sp500_returns
from tests.evaluation.test_backtest import HARD

Y = SARFIMAProcess(0.2, maparams=[0.6]).generate_sample(400, rng=0)
NOISE = np.random.default_rng(0).normal(size=400)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (SARFIMA, {"exog": NOISE, "trend": "ct"}),
        (CLMARFIMA, {"family": "gamma"}),
        (FIGARCH, {"truncation": 100}),
        (FISV, {"offset": 0.02}),
    ],
)
def test_the_table_holds_the_fits_that_a_user_would_make(model, options):
    y = Y + 20 if model in (SARFIMA, CLMARFIMA) else sp500_returns().iloc[2000:2800]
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
            fit = model(y, order=row.order, **options).fit_constrained(fixed)
            assert_allclose([row.llf, row.aicc, row.hqic], [fit.llf, fit.aicc, fit.hqic])
    assert table["aicc"].is_monotonic_increasing
    assert selection.results.aicc == table.query("memory == 'estimated'")["aicc"].min()
    assert selection.rival.aicc == table.query("memory != 'estimated'")["aicc"].min()
    assert list(table.loc[table["chosen"], "order"]) == [selection.order]
    assert selection.results.model.order == selection.order
    assert f"{selection.results.aicc:.2f}" in str(selection.summary())


@pytest.mark.parametrize("k", [0, 1])
def test_the_rival_is_statsmodels_arima(k):
    y = Y.cumsum() if k else Y
    selection = select_order(SARFIMA, y, 0, 1)
    assert selection.order == (0, k, 1)
    assert {order[1] for order in selection.table["order"]} == {k}
    assert selection.rival.bic == pytest.approx(ARIMA(y, order=(0, k, 1)).fit().bic, abs=1e-3)


@pytest.mark.parametrize(("d", "k"), [(-0.3, 0), (0.3, 0), (0.7, 1), (1, 1), (1.3, 1), (1.9, 2)])
def test_differences_follow_the_memory_in_any_unit(d, k):
    for unit in (1e-8, 1e8):
        selection = select_order(SARFIMA, unit * fracdiff(NOISE, -d), 1, 0)
        assert selection.order == (0, k, 0)
        # An AR root near 1 could stand for the second difference.
        assert ("ambiguous" in " ".join(selection.notes)) == (k == 2)


def test_memory_near_one_half_is_called_ambiguous():
    assert "ambiguous" in " ".join(select_order(SARFIMA, fracdiff(NOISE, -0.5), 0, 0).notes)


def test_a_persistent_autoregression_is_not_differenced_and_its_rival_wins():
    selection = select_order(SARFIMA, SARFIMAProcess(0, [0.85]).generate_sample(1500, rng=0), 1, 0)
    assert selection.order == (1, 0, 0)
    assert selection.table.loc[0, "memory"] == "d = 0"
    assert "no need of long memory" in selection.notes[0]


@pytest.mark.parametrize(("d", "D", "k", "K"), [(0.1, 0.2, 0, 0), (0, 1, 0, 1), (1, 1, 1, 1)])
def test_seasonal_differences(d, D, k, K):
    y = fracdiff(fracdiff(NOISE, -d), -D, period=4)
    selection = select_order(SARFIMA, y, 0, 0, period=4, max_P=0, max_Q=0)
    assert (selection.order, selection.seasonal_order) == ((0, k, 0), (0, K, 0, 4))
    assert selection.table["memory"].isin([f"d = {k}, D = {K}"]).sum() == 1


def test_seasonal_orders_are_searched_or_held():
    y = SARFIMAProcess(0.1, D=0.1, period=4, seasonal_maparams=[0.7]).generate_sample(400, rng=0)
    selection = select_order(SARFIMA, y, 0, 0, period=4, max_P=0)
    assert selection.seasonal_order == (0, 0, 1, 4)
    assert "(0, 0, 0)x(0, 0, 1, 4) *" in str(selection.summary())
    held = select_order(SARFIMA, y, 0, 0, seasonal_order=(0, 0, [1], 4))
    assert list(held.table["seasonal_order"]) == [(0, 0, 1, 4)] * 2
    assert held.results.bic == selection.results.bic


@pytest.mark.parametrize("options", [{"k": 0}, {"trend": "c"}])
def test_only_the_chosen_fits_warnings_are_issued(options):
    with pytest.warns(EstimationWarning) as caught:
        selection = select_order(SARFIMA, np.arange(400) + NOISE, 0, 1, **options)
    table = selection.table
    assert selection.order[1] == 0
    assert (table["status"] == "warned").sum() > 1
    assert " ".join(str(w.message) for w in caught) == table.loc[table["chosen"], "message"].item()
    assert {w.filename for w in caught} == {__file__}
    assert ("could not be tried" in " ".join(selection.notes)) == ("trend" in options)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_failed_candidates_stand_in_the_table_with_their_reason():
    selection = select_order(SARFIMA, NOISE[:7], 2, 0, k=0)
    failed = selection.table.query("status == 'failed'")
    assert list(failed["order"]) == [(2, 0, 0)]
    assert failed["message"].str.contains("Too few observations").all()
    assert failed["bic"].isna().all()
    assert "Too few observations" in str(selection.summary(1))


def test_the_data_are_read_once_and_fit_options_act():
    y = pd.Series(Y, pd.period_range("1990-01", periods=400, freq="M"))
    with pytest.warns(Warning, match="[Ss]ort") as caught:
        selection = select_order(SARFIMA, y[::-1], 0, 1, fit_options={"method": "whittle"})
    assert len(caught) == 1
    assert_allclose(
        selection.results.params, SARFIMA(y, order=(0, 0, 1)).fit(method="whittle").params
    )
    assert "does not maximize" in " ".join(selection.notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model_class": SARFIMA(Y)}, "the class"),
        ({"model_class": FIGARCH, "k": 1}, "only for SARFIMA"),
        ({"order": (1, 0, 0)}, "what select_order chooses"),
        ({"ic": "BIC"}, "must be one of"),
        ({"max_p": 10**9}, "limit"),
        ({"max_P": 1}, "needs a period"),
        ({"period": 4, "seasonal_order": (0, 0, 0, 4)}, "cannot go with"),
        ({"trnd": "c"}, "trnd"),
        ({"fit_options": {"metod": "css"}}, "metod"),
        ({"fit_options": {"method": "ols"}}, "Every candidate failed.*ols"),
        ({"endog": np.ones(50)}, "constant"),
    ],
)
def test_mistakes_in_the_call_raise(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        select_order(**{"model_class": SARFIMA, "endog": Y} | changes)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@settings(max_examples=12)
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
