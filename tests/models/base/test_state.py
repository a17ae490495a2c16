"""A model's numbers depend on its data and options alone: not on names, history or threads."""

import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sm_longmemory
from sm_longmemory import CLMARFIMA, FIEGARCH, FIGARCH, FISV, SARFIMA
from sm_longmemory.evaluation import select_order
from tests.examples import DESIGNS, MODELS, WITH_EXOG, fitted, make, maximum, regressor, series

every_model = pytest.mark.parametrize("cls", MODELS)
# Names of parameters in some model, or that begin like them.
NAMES = ["D", "d.mean", "ar.L2", "ma.L1", "ar.S.L12", "phi.L1", "nu", "skew", "dispersion", "drift"]


@pytest.mark.parametrize("cls", WITH_EXOG)
def test_a_regressors_name_changes_nothing(cls):
    d = DESIGNS[cls][1]["d"]

    def outputs(name):
        model = make(cls, series(cls), regressor(cls).set_axis([name], axis=1))
        assert model.param_roles[name] == "regression"
        fit, held = maximum(model), model.fit_constrained({"d": d, name: 0.01}, method="mle")
        tests = [*fit.test_serial_correlation(df_adjust=True)[0, :, -1], *fit.compare_lr_test(held)]
        return [*fit.params, *fit.bse, *held.params, *tests, len(fit.notes)]

    expected = outputs("x")
    for name in NAMES:
        assert_array_equal(outputs(name), expected)


def test_a_regressor_named_D_is_no_seasonal_memory():
    y, x = series(SARFIMA) + 2 * regressor(SARFIMA)["x"], regressor(SARFIMA)
    plain, named = (
        select_order(SARFIMA, y, 1, 0, period=1, exog=x.set_axis([n], axis=1)) for n in "xD"
    )
    assert plain.order == named.order and plain.results.llf == named.results.llf
    assert SARFIMA(y, x.set_axis(["D"], axis=1)).fit_constrained({"d": 0.2, "D": 2}).converged


@every_model
def test_a_refit_forgets_what_append_froze(cls):
    y = series(cls)
    stepped = maximum(make(cls, y.iloc[:-100])).append(y.iloc[-100:-99])
    other = y.iloc[50:] * (1 if cls is CLMARFIMA else 0.01)
    for results in (stepped, pickle.loads(pickle.dumps(stepped))):
        assert_array_equal(results.append(y.iloc[-99:], refit=True).params, fitted(cls).params)
        assert_array_equal(maximum(results.append(y.iloc[-99:]).model).params, fitted(cls).params)
        assert_array_equal(
            results.apply(other, refit=True).params, maximum(make(cls, other)).params
        )
        assert results.apply(y).llf == fitted(cls).model.loglike(stepped.params)
        assert results.model._get_init_kwds() == fitted(cls).model._get_init_kwds()


def test_a_given_presample_is_kept():
    y = series(FIGARCH)
    results = maximum(make(FIGARCH, y.iloc[:-9], presample=7)).append(y.iloc[-9:-8])
    assert results.append(y.iloc[-8:], refit=True).presample == results.apply(y).presample == 7


@every_model
def test_constrained_fits_in_threads_leave_the_model_alone(cls):
    model, values = make(cls, series(cls)), np.linspace(0.25, 0.45, 8)

    def fit(d):
        if d is None:
            return maximum(model).params
        return model.fit_constrained({"d": d}, method=None if cls is FISV else "mle").params

    jobs = [job for d in values for job in (d, None)]
    with warnings.catch_warnings(), ThreadPoolExecutor(4) as pool:
        warnings.simplefilter("ignore", UserWarning)
        assert_array_equal(list(pool.map(fit, jobs)), list(map(fit, jobs)))
    assert not maximum(model).fixed_params


@every_model
def test_a_subclass_stays_itself(cls):
    def init(self, *data, **options):
        self.source = "mine"
        cls.__init__(self, *data, **options)

    mine = type(cls.__name__, (cls,), {"__init__": init})
    y = series(cls)
    results = mine(y.iloc[:-1], **DESIGNS[cls][0]).filter(fitted(cls).params)
    for other in (copy.deepcopy(results), results.append(y.iloc[-1:]), results.apply(y)):
        assert type(other.model) is mine and other.model.source == "mine"
    assert type(pickle.loads(pickle.dumps(fitted(cls))).model) is cls


@every_model
def test_results_are_of_the_class_that_is_declared(cls):
    results, declared = fitted(cls), getattr(sm_longmemory, f"{cls.__name__}Results")
    for other in (results, results.model.filter(results.params), results.append([3.0])):
        assert isinstance(other, declared)


@every_model
def test_clone(cls):
    model, y = fitted(cls).model, series(cls).iloc[20:]
    assert model.clone(y).loglike(fitted(cls).params) == make(cls, y).loglike(fitted(cls).params)
    order = (1, 0, 1) if cls is SARFIMA else (1, 1)
    assert model.clone(order=order).param_names == make(cls, y, order=order).param_names
    with pytest.raises(TypeError, match="unheard_of"):
        model.clone(unheard_of=1)


@every_model
def test_other_names_in_the_summary_may_be_an_index(cls):
    names = pd.Index([f"θ{i}" for i in range(len(fitted(cls).params))])
    rows = fitted(cls).summary(xname=names).tables[1].data[1:]
    assert [row[0] for row in rows] == list(names)


@pytest.mark.parametrize("cls", [CLMARFIMA, FIGARCH])
def test_a_quantile_beyond_the_simulated_paths_is_refused(cls):
    results = fitted(cls)
    assert np.all(np.diff(results.get_forecast(1).quantile([1 - 1e-6, 1 - 1e-9])) > 0)
    for call in [
        lambda: results.get_forecast(2).quantile(1 - 1e-6),
        lambda: results.get_forecast(2).quantile(1e-6),
        lambda: results.get_forecast(2, repetitions=1).conf_int(),
    ]:
        with pytest.raises(ValueError, match="repetitions"):
            call()


def test_the_variance_forecast_takes_the_options_of_its_simulation():
    def upper(**options):
        return fitted(FIGARCH).get_variance_forecast(5, **options).quantile(0.9).iloc[-1]

    assert len({upper(), upper(rng=1), upper(repetitions=5000)}) == 3
    assert_allclose(upper(rng=1), upper(), rtol=0.03)


def test_sarfimas_innovations_are_scaled_one_step_errors():
    results = fitted(SARFIMA)
    shocks = np.sqrt(results.params["sigma2"]) * results.std_resid
    assert_allclose(results.simulate(results.nobs, innovations=shocks), series(SARFIMA))


def test_figarchs_mean_takes_lists_of_lags():
    y, params = series(FIGARCH), fitted(FIGARCH).params.to_dict()
    skipping, whole = (make(FIGARCH, y, mean_order=order) for order in [([3], [2]), (3, 2)])
    params |= {"ar.L3": 0.2, "ma.L2": -0.1}
    zeros = dict.fromkeys(["ar.L1", "ar.L2", "ma.L1"], 0)
    assert_allclose(skipping.loglike(params), whole.loglike(params | zeros))
    assert_allclose(maximum(skipping).llf, whole.fit_constrained(zeros).llf)


def test_threads_may_share_a_path_of_fiegarch():
    """The model keeps its last path, whose score solves in a matrix that it overwrites."""
    model = make(FIEGARCH, series(FIEGARCH))
    params = model.start_params
    expected = model.score(params)
    with ThreadPoolExecutor(4) as pool:
        for score in pool.map(model.score, [params] * 1000):
            assert_array_equal(score, expected)


@pytest.mark.parametrize("cls", MODELS)
@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_fixed_parameters_reach_a_copy_or_a_worker(cls, duplicate):
    model, params = make(cls, series(cls)), fitted(cls).params
    with model.fix_params({"d": (d := params["d"] + 0.02)}):
        other, results = duplicate(model), duplicate(model.filter(params))
    assert other.filter(params).params["d"] == d == other.start_params[model.param_names.index("d")]
    # The block has ended for the model itself, and for the model of any results.
    assert model.filter(params).fixed_params == results.model.filter(params).fixed_params == []
