"""What all the models promise, run through each of them."""

import copy
import inspect
import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

import sm_longmemory
from sm_longmemory._saved.state import FORMAT
from tests import dense
from tests.examples import MODELS, WITH_EXOG, fitted, make, maximum, regressor, series

every_model = pytest.mark.parametrize("cls", MODELS)
with_exog = pytest.mark.parametrize("cls", WITH_EXOG)


@every_model
def test_the_likelihood_and_its_derivatives(cls):
    results = fitted(cls)
    model, params, errors = results.model, results.params.to_numpy(), results.bse.to_numpy()
    assert isinstance(model, GenericLikelihoodModel) and isinstance(model, TimeSeriesModel)
    assert_allclose([model.loglike(params), model.loglikeobs(params).sum()], results.llf)
    assert model.loglike(results.params[::-1]) == model.loglike(dict(results.params))
    slope = dense.gradient(model.loglike, params, 1e-7 * errors)
    assert_allclose(model.score(params) * errors, slope * errors, atol=1e-3)
    curvature = dense.gradient(model.score, params, 1e-5 * errors)
    assert_allclose(model.hessian(params), curvature, rtol=1e-3, atol=1e-3)


@every_model
def test_estimates_and_their_tests(cls):
    results = fitted(cls)
    names, k, n = results.model.param_names, len(results.params), results.nobs_effective
    for table in (results.params, results.bse, results.pvalues, results.conf_int()):
        assert list(table.index) == names and np.isfinite(table).all(axis=None)
    assert results.converged and list(results.modes) == [*names, "llf"]
    assert_allclose(results.modes.iloc[0], [*results.params, results.llf])
    assert_allclose(np.diag(results.cov_params()), results.bse**2)
    assert_allclose(results.cov_params(column="d"), results.bse["d"] ** 2)
    assert_allclose(results.conf_int(0.1)[1], results.params + stats.norm.isf(0.05) * results.bse)
    penalties = [2, 2 * n / (n - k - 1), np.log(n), 2 * np.log(np.log(n))]
    criteria = [results.aic, results.aicc, results.bic, results.hqic]
    assert_allclose(criteria, -2 * results.llf + k * np.array(penalties))
    z = (results.params["d"] - 0.1) / results.bse["d"]
    assert_allclose(results.t_test("d = 0.1").tvalue, z)
    assert_allclose(results.wald_test("d = 0.1").statistic, z**2)


@every_model
def test_covariance_types(cls):
    model = fitted(cls).model
    errors = [maximum(model, cov_type=kind).bse["d"] for kind in ("oim", "opg", "robust")]
    assert len(set(errors)) == 3 and max(errors) < 1.6 * min(errors)
    assert maximum(model, cov_type="none").bse.isna().all()


@every_model
def test_fixed_parameters(cls):
    model = fitted(cls).model
    results = model.fit_constrained({"d": 0.4})
    assert results.params["d"] == 0.4 and np.isnan(results.bse["d"])
    assert results.bse.drop("d").notna().all() and "d (fixed)" in str(results.summary())
    assert_allclose(results.aic, -2 * results.llf + 2 * (model.nparams - 1))
    assert np.isfinite(results.t_test("const = 0").pvalue)
    with pytest.raises(ValueError, match="fixed"):
        results.wald_test("d = 0")
    with model.fix_params({"d": 0.4}):
        assert_array_equal(maximum(model).params, results.params)
        assert_array_equal(model.expandparams(model.reduceparams(results.params)), results.params)
        assert_allclose(model.fit(results.params.drop("d")).llf, results.llf)
    assert maximum(model).llf == fitted(cls).llf
    everything = model.fit_constrained(dict(fitted(cls).params))
    assert_allclose(everything.llf, fitted(cls).llf)
    assert everything.df_model == 0 and "fixed" in str(everything.summary())
    with pytest.raises(ValueError, match="not a parameter"):
        model.fit_constrained({"epsilon": 0})
    with pytest.raises(ValueError, match="d must lie"):
        model.fit_constrained({"d": 7})


@every_model
def test_predictions(cls):
    results, y = fitted(cls), series(cls)
    assert results.resid.index.equals(y.index)
    assert_allclose((results.fittedvalues + results.resid).dropna(), y[results.resid.notna()])
    assert_allclose(results.predict(), results.fittedvalues)
    forecast = results.get_forecast(6)
    labels = pd.date_range(y.index[-1], periods=7, freq="MS")[1:]
    frame = forecast.summary_frame(0.1)
    assert frame.index.equals(labels) and np.isfinite(frame).all(axis=None)
    assert list(frame) == ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
    assert list(forecast.conf_int()) == ["lower y", "upper y"]
    assert_allclose(frame["mean_se"] ** 2, forecast.var_pred_mean)
    assert_array_equal(frame.iloc[:, 2:], forecast.quantile([0.05, 0.95]))
    pd.testing.assert_frame_equal(results.get_forecast(labels[-1]).summary_frame(0.1), frame)
    assert_allclose(results.predict(len(y) + 2, str(labels[-1])), frame["mean"].iloc[2:])
    across = results.predict(len(y) - 3, len(y) + 5)
    assert_allclose(across, [*results.fittedvalues.iloc[-3:], *frame["mean"]])
    assert_allclose(results.model.predict(results.params, 5, 9), results.predict(5, 9))


@every_model
def test_dynamic_predictions_and_append_never_look_ahead(cls):
    y = series(cls)
    early = maximum(make(cls, y.iloc[:-10]))
    longer = early.append(y.iloc[-10:])
    assert_array_equal(longer.params, early.params)
    assert_array_equal(longer.bse, early.bse)
    assert longer.nobs == len(y) and "other data" in str(longer.summary())
    dynamic, forecast = longer.get_prediction(-10, dynamic=True), early.get_forecast(10)
    assert_allclose(dynamic.predicted_mean, forecast.predicted_mean)
    assert_allclose(dynamic.var_pred_mean, forecast.var_pred_mean)
    assert_allclose(longer.get_prediction(-10).se_mean.iloc[0], forecast.se_mean.iloc[0])
    assert_allclose(longer.predict(-12, dynamic=2), longer.predict(-12, dynamic=y.index[-10]))
    assert_allclose(early.append(y.iloc[-10:], refit=True).params, fitted(cls).params)
    assert_allclose(early.apply(y, refit=True).params, fitted(cls).params)
    assert_allclose(early.apply(y).llf, fitted(cls).model.loglike(early.params))


@every_model
def test_simulation_from_the_end_follows_the_forecast(cls):
    results, state = fitted(cls), np.random.get_state()[1].copy()  # noqa: NPY002
    paths = results.simulate(3, anchor="end", repetitions=20_000, rng=0)
    forecast = results.get_forecast(3)
    assert paths.index.equals(forecast.row_labels)
    assert (np.abs(paths.mean(axis=1) - forecast.predicted_mean) < forecast.se_mean / 30).all()
    assert_allclose(paths.std(axis=1), forecast.se_mean, rtol=0.08)
    low, high = forecast.conf_int(0.2).to_numpy().T[..., None]
    assert np.mean((paths.to_numpy() > low) & (paths.to_numpy() < high)) < 0.81
    assert np.mean((paths.to_numpy() >= low) & (paths.to_numpy() <= high)) > 0.79
    # A fit with no distribution of its own draws from its residuals, and a filter does not.
    results = results.model.filter(results.params)
    fresh = results.simulate(50, rng=1)
    assert fresh.equals(results.model.simulate(results.params, 50, rng=np.random.default_rng(1)))
    assert not fresh.equals(results.simulate(50, rng=2))
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


@every_model
def test_summaries_and_plots(cls):
    results = fitted(cls)
    summary, d = results.summary(), f"{results.params['d']:.4f}"
    for text in (str(summary), summary.as_latex(), summary.as_html(), summary.as_csv()):
        assert d in text and f"{results.llf:.3f}" in text and "nan" not in text
    assert d in summary_col([results, fitted(MODELS[0])], stars=True).as_latex()
    assert "0.05" in str(results.summary(alpha=0.1).tables[1][0].data)
    assert results.test_serial_correlation("ljungbox", lags=4).shape == (1, 2, 4)
    assert results.test_normality("jarquebera").shape == (1, 4)
    assert results.test_heteroskedasticity("breakvar").shape == (1, 2)
    assert len(results.plot_diagnostics(lags=5).axes) == 4
    lines = results.get_forecast(4).plot().axes[0].lines
    assert_array_equal(lines[1].get_ydata(), results.forecast(4))


@every_model
def test_arrays_in_give_arrays_out(cls):
    results = maximum(make(cls, series(cls).to_numpy()))
    outputs = [results.params, results.bse, results.conf_int(), results.cov_params(), results.resid]
    outputs += [results.forecast(2), results.get_forecast(2).conf_int(), results.simulate(5, rng=0)]
    assert all(type(output) is np.ndarray for output in outputs)
    assert_array_equal(results.params, fitted(cls).params)
    # What is handed out is the caller's to change.
    before = results.forecast(2)
    for output in [*outputs, results.fittedvalues, results.get_prediction().var_pred_mean]:
        output *= 0
    assert_array_equal(results.forecast(2), before)
    assert_allclose(results.std_resid, fitted(cls).std_resid)


@every_model
def test_saving(cls, tmp_path):
    results, path = fitted(cls), tmp_path / "results.pickle"
    results.save(path)
    copies = [type(results).load(path), sm.load(path), sm_longmemory.load(str(path))]
    for again in [*copies, copy.deepcopy(results)]:
        assert str(again.summary()) == str(results.summary()) and again.modes.equals(results.modes)
        assert again.get_forecast(3).summary_frame().equals(results.get_forecast(3).summary_frame())
    assert maximum(pickle.loads(pickle.dumps(results.model))).llf == results.llf

    class Plain(pickle.Unpickler):
        def find_class(self, module, name):
            assert (module, name) == ("sm_longmemory", "_restore")
            return lambda state: state

    state = Plain(io.BytesIO(path.read_bytes())).load()
    assert (state["format"], state["model"]) == (FORMAT, cls.__name__)
    with pytest.raises(ValueError, match="Upgrade"):
        sm_longmemory._restore({**state, "format": 99})


@with_exog
def test_formulas(cls):
    x, options = regressor(cls, 3), make(cls, series(cls))._get_init_kwds()
    x["season"] = np.where(x.index.month < 7, "early", "late")
    data, future = x.iloc[:-3].assign(y=series(cls)), x.iloc[-3:]

    def design(frame):
        return np.column_stack([frame["season"] == "late", np.tanh(frame["x"] - data["x"].mean())])

    results = maximum(cls.from_formula("y ~ season + np.tanh(center(x))", data, **options))
    plain = maximum(cls(data["y"], design(data), **options))
    assert list(results.params.index[:3]) == ["const", "season[T.late]", "np.tanh(center(x))"]
    assert_allclose(results.params, plain.params, rtol=1e-6)
    for fit in (results, pickle.loads(pickle.dumps(results))):
        assert_allclose(fit.forecast(3, exog=future), plain.forecast(3, exog=design(future)))
        assert fit.append(future.assign(y=data["y"].iloc[0])).nobs == len(data) + 3
        with pytest.raises(ValueError, match="category"):
            fit.forecast(3, exog=future.assign(season="never"))
    assert_allclose(
        maximum(cls.from_formula("y ~ 1", data, **options)).forecast(2), fitted(cls).forecast(2)
    )


@every_model
def test_unknown_keywords_and_bad_options(cls):
    results = fitted(cls)
    model, params = results.model, results.params
    for call in [
        lambda **k: make(cls, series(cls), **k),
        model.fit,
        lambda **k: model.fit_constrained({"d": 0.3}, **k),
        lambda **k: model.filter(params, **k),
        lambda **k: model.simulate(params, 5, **k),
        results.predict,
        results.forecast,
        results.summary,
        results.plot_diagnostics,
        lambda **k: results.append([1], **k),
    ]:
        with pytest.raises(TypeError, match="unheard_of"):
            call(unheard_of=1)
    for call, message in [
        (lambda: model.fit(method="newton"), "method must be one of"),
        (lambda: maximum(model, cov_type="HC0"), "cov_type must be one of"),
        (lambda: model.loglike(params.to_numpy()[1:]), "one value for each"),
        (lambda: results.forecast(0), "at least 1"),
        (lambda: results.forecast(2, exog=[1, 2]), "exog"),
        (lambda: results.predict(9, 3), "before start"),
        (lambda: results.get_forecast(2).conf_int(95), "between 0 and 1"),
        (lambda: results.append([1], fit_kwargs={"maxiter": 5}), "refit=True"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@every_model
def test_disp_prints_the_maxima(cls, capsys):
    maximum(fitted(cls).model)
    assert capsys.readouterr().out == ""
    maximum(fitted(cls).model, disp=True)
    assert "llf" in capsys.readouterr().out


@every_model
@pytest.mark.parametrize("side", ["model", "results"])
def test_every_public_name_works_or_names_the_alternative(cls, side, tmp_path):
    y = series(cls)
    results = maximum(make(cls, y))
    results.save(tmp_path / "saved")
    owner = results if side == "results" else results.model
    arguments = {
        "params": results.params,
        "constraints": {"d": 0.4},
        "nsimulations": 5,
        "criteria": "aic",
        "restricted": results.model.fit_constrained({"d": 0.4}),
        "endog": y.iloc[:50].to_numpy(),
        "r_matrix": "d = 0",
        "fname": tmp_path / "saved",
        "fun": np.sum,
        "formula": "y ~ 1",
        "data": y.to_frame(),
    }
    refused = set()
    for name in (name for name in dir(owner) if not name.startswith("_")):
        try:
            value = getattr(owner, name)
            if inspect.ismethod(value):
                needed = [
                    p.name
                    for p in inspect.signature(value).parameters.values()
                    if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD
                ]
                given = {**arguments, "endog": y} if name == "apply" else arguments
                value(*(given[argument] for argument in needed))
        except NotImplementedError as error:
            assert len(str(error)) > 30, name
            refused.add(name)
    expected = {
        "model": {"hessian_factor"} | (set() if cls in WITH_EXOG else {"from_formula"}),
        "results": {"bootstrap", "get_nlfun", "initialize", "plot_posterior", "remove_data"}
        | {"t_test_pairwise", "wald_test_terms"},
    }
    assert refused <= expected[side]
