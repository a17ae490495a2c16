"""The rank table, the choice of lags and the backtest."""

import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR, VECM, AutoReg

from sm_longmemory import FCVAR
from sm_longmemory.evaluation import backtest, select_coint_rank, select_order
from tests.models.fcvar import direct

DATA = direct.frame()


def test_the_true_rank_and_lags_are_chosen():
    data = direct.frame(500)
    selection = select_coint_rank(data, draws=39)
    assert selection.rank == selection.results.model.coint_rank == 1
    assert list(selection.table["method"]) == ["asymptotic", "bootstrap", "bootstrap", ""]
    assert "rank 1 *" in str(selection.summary())
    assert select_order(FCVAR, data, ic="aic", coint_rank=1).k_ar_diff == 1


@pytest.mark.slow
def test_only_its_seed_changes_the_bootstrap():
    data, options = direct.frame(300, 0.4, 0, 2), {"method": "bootstrap", "draws": 39}
    table = select_coint_rank(data, 0, **options).table
    assert list(table["method"]) == ["bootstrap"] * 2 + [""]
    plain = select_coint_rank(direct.frame(300, 1.0, 0, 2), 0, **options).table
    assert plain.loc[0, "pvalue"] == 1 / 40
    assert_frame_equal(select_coint_rank(data, 0, **options, progress=True).table, table)
    moved = select_coint_rank(data * [1e4, 0.1] + 50, 0, **options).table
    assert_allclose(moved[["statistic", "pvalue"]], table[["statistic", "pvalue"]], 1e-5)
    assert (
        select_coint_rank(data, 0, **options, rng=1).table.loc[1, "pvalue"]
        != table.loc[1, "pvalue"]
    )


@pytest.mark.slow
def test_workers_do_not_change_the_table():
    one, two = (select_coint_rank(DATA, method="bootstrap", n_jobs=n).table for n in (1, 2))
    assert_frame_equal(one, two)


@pytest.mark.parametrize("options", [{"deterministic": "co"}, {"equal_db": False}])
def test_without_a_limit_the_default_is_the_bootstrap(options):
    data = direct.frame(100, 0.8, 0, 2)
    table = select_coint_rank(data - data.iloc[0], 0, draws=3, signif=0.25, **options).table
    assert list(table["method"]) == ["bootstrap"] * 2 + [""] and table["pvalue"].count() == 2
    with pytest.raises(ValueError, match="no tabulated limit"):
        select_coint_rank(data, 0, method="asymptotic", **options)


def test_options_that_cannot_act_are_refused():
    with pytest.raises(TypeError, match="coint_rank"):
        select_coint_rank(DATA, coint_rank=1)
    with pytest.raises(ValueError, match="cannot reject"):
        select_coint_rank(DATA, method="bootstrap", draws=10)
    for options in ({"period": 12}, {"max_q": 1}, {"k_ar_diff": 1}):
        with pytest.raises(TypeError, match=next(iter(options))):
            select_order(FCVAR, DATA, **options)


def test_a_backtest_equals_a_loop_and_the_peers_own_forecasts():
    models = {
        "fcvar": lambda y: FCVAR(y[["b", "a"]]),
        "unit": lambda y: FCVAR(y, deterministic="ci", initial=2).fit_constrained({"d": 1}),
        "vecm": lambda y: VECM(y, deterministic="ci"),
        "var": lambda y: VAR(y),
        "ar": lambda y: AutoReg(y["b"], 1),
    }
    out = backtest(models, DATA, target="b", start=190, steps=3, refit=None)
    assert out.problems.empty and out.actual.iloc[0].tolist() == DATA["b"].iloc[190:193].tolist()
    fit, var = FCVAR(DATA[["b", "a"]][:190]).fit(), VAR(DATA[:190]).fit()
    last = fit.append(DATA[["b", "a"]][190:197]).get_forecast(3)["b"].summary_frame()
    for field, column in {"forecasts": "mean", "lower": "mean_ci_lower"}.items():
        assert_allclose(getattr(out, field)["fcvar"].iloc[-1], last[column])
        assert_allclose(getattr(out, field)["unit"], getattr(out, field)["vecm"], 1e-6)
    assert_allclose(
        out.upper["var"].iloc[-1], var.forecast_interval(DATA.values[196:197], 3)[2][:, 1]
    )
    sums = backtest({"f": models["fcvar"]}, DATA, target="b", start=190, steps=10, cumulative=True)
    drawn = fit.simulate(10, anchor="end", repetitions=20_000)["b"].sum()
    assert_allclose(sums.variances["f"].iloc[0, -1], drawn.var(), 0.04)


@pytest.mark.parametrize(
    "model",
    [
        lambda y: FCVAR(DATA),
        lambda y: FCVAR(2 * y),
        lambda y: FCVAR(y[["b", "c"]]),
        lambda y: AutoReg(y["b"], 1),
        lambda y: AutoReg(y["a"], 1, exog=y["b"]),
    ],
)
def test_a_backtest_refuses_a_model_of_other_data(model):
    with pytest.raises((TypeError, ValueError), match=r"models\['m'\]"):
        backtest({"m": model}, DATA, start=198)
