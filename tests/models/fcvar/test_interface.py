"""FCVAR as a user calls it: input, labels, new data, saving and plots."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning

from sm_longmemory import FCVAR, load
from sm_longmemory.models.fcvar.dynamics import paths
from tests.models.fcvar import direct
from tests.saved.cases import joint_outputs

DATA = direct.frame()
FIT = FCVAR(DATA).fit()
SAVED = sorted((Path(__file__).parents[2] / "saved").glob("format_*/fcvar_*.pickle"))


def changed(row, column, value):
    data = DATA.astype(object if isinstance(value, str) else float)
    data.iloc[row, column] = value
    return data


def codes(results):
    return [note.code for note in results.notes]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (changed(14, 1, np.nan), {}, "column 'b' is missing .* 2001-03"),
        (changed(14, 2, np.inf), {}, "column 'c' is inf at 2001-03"),
        (changed(14, 0, "n/a"), {}, "column 'a' holds 'n/a' at 2001-03"),
        (changed(14, 1, -9999), {}, "column 'b'.*2001-03"),
        (changed(0, 1, np.nan), {"missing": "raise"}, "column 'b' is missing"),
        (DATA.drop(DATA.index[14]), {}, "no row for 2001-03"),
        (DATA.assign(c=np.nan), {}, "'c' has the fewest"),
        (DATA.assign(c=2.5), {}, "column 'c' is constant"),
        (DATA.assign(c=1e6 + DATA["a"] - 2 * DATA["b"]), {}, "collinear: 'c'"),
        (DATA.assign(b=np.arange(200)), {}, "collinear: 'b'"),
        (DATA[["a", "a"]], {}, "two columns named 'a'"),
        (DATA["a"], {}, "at least two series"),
        (DATA.to_numpy().T, {}, "limit on series"),
        (DATA, {"k_ar_diff": 25}, "limit on lagged differences"),
        (np.eye(40, 12), {"k_ar_diff": 7}, "limit on lag coefficients"),
        (DATA, {"coint_rank": 4}, "at most the number of series"),
        (DATA, {"deterministic": "lo"}, "deterministic must be"),
        (DATA, {"initial": 200}, "Too few"),
        (DATA[:15], {}, "Too few"),
    ],
)
def test_bad_input_is_refused_by_name(data, options, message):
    with pytest.raises(ValueError, match=message):
        FCVAR(data, **options).fit()


def test_every_form_of_the_data_gives_the_same_fit():
    before = DATA.copy()
    plain = FCVAR(DATA.to_numpy()).fit()
    with pytest.warns(ValueWarning):
        backwards = FCVAR(DATA[::-1]).fit()
    dated = FCVAR(DATA.to_numpy().tolist(), dates=DATA.index.astype(str)).fit()
    numbered = FCVAR(DATA.set_axis([3, 12, 120], axis=1)).fit()
    for fit in (plain, backwards, dated, numbered):
        assert_allclose(fit.params, FIT.params)
    assert all(
        type(x) is np.ndarray for x in (plain.beta, plain.mu, plain.forecast(2), plain.resid)
    )
    assert str(dated.forecast().index[0]) == "2016-09" and list(numbered.forecast()) == [3, 12, 120]
    assert (
        list(FIT.gamma) == ["L1.a", "L1.b", "L1.c"]
        and FIT.gamma.loc["c", "L1.a"] == FIT.params["L1.a.c"]
    )
    assert FIT.stderr_beta["ec1"].tolist() == [0, *FIT.bse.filter(like="beta")]
    assert_frame_equal(DATA, before)


def test_ragged_ends_are_left_out_and_forecasts_keep_their_dates():
    ragged = changed(slice(3), 0, np.nan)
    ragged.iloc[-2:, 2] = np.nan
    fit, inner = FCVAR(ragged).fit(), FCVAR(DATA[3:-2]).fit()
    assert fit.nobs == 195 and "missing_ends" in codes(fit) and fit.resid.index.equals(DATA.index)
    assert_frame_equal(
        fit.get_forecast(2).summary_frame(), inner.get_forecast(4).summary_frame()[2:]
    )
    assert_frame_equal(fit.simulate(2, anchor="end"), inner.simulate(4, anchor="end")[2:])
    dropped = FCVAR(changed(14, 1, np.nan), missing="drop").fit()
    assert_allclose(dropped.params, FCVAR(np.delete(DATA.to_numpy(), 14, axis=0)).fit().params)


def test_new_rows_are_matched_by_name_and_change_nothing_before_them():
    early = FCVAR(DATA[:190]).fit()
    longer = early.append(DATA[190:199][["c", "a", "b"]]).append(DATA.iloc[199])
    assert_frame_equal(longer.sigma_u, early.sigma_u)
    assert_frame_equal(longer.forecast(3), FIT.model.filter(early.params).forecast(3))
    assert_frame_equal(longer.predict(190, 192, dynamic=True), early.forecast(3))
    assert_frame_equal(early.extend(DATA[190:]).resid, longer.resid[190:])
    assert_allclose(early.append(DATA[190:].to_numpy(), refit=True).params, FIT.params)
    assert_frame_equal(FIT.apply(DATA[["b", "c", "a"]]).resid, FIT.resid)
    with pytest.raises(ValueError, match="model's columns"):
        early.append(DATA[190:].rename(columns={"a": "z"}))
    with pytest.raises(ValueError, match="a column for each"):
        early.append(np.ones((2, 2)))
    with pytest.raises(ValueError, match="needs a maximum"):
        longer.test_beta([1, -1, 0])


def test_predictions_join_the_sample_to_the_forecasts():
    both = FIT.get_prediction("2016-07", "2016-10")
    expected = pd.concat([FIT.fittedvalues[-2:], FIT.forecast("2016-10")])
    assert_frame_equal(both.predicted_mean, expected)
    assert_allclose(both.var_pred_mean[:3], np.tile(np.diag(FIT.sigma_u), (3, 1)))
    assert_allclose(both["b"].conf_int(0.1), both.conf_int(0.1)[["lower b", "upper b"]])
    assert_frame_equal(FIT.predict(190, dynamic=5), FIT.predict(190, dynamic="2016-04"))
    assert_frame_equal(
        pickle.loads(pickle.dumps(both["b"])).summary_frame(), both["b"].summary_frame()
    )
    assert FCVAR(DATA, initial=5).fit().predict().isna().sum().tolist() == [5] * 3


def test_simulated_paths_have_the_forecasts_moments():
    drawn, forecast = FIT.simulate(6, anchor="end", repetitions=20_000), FIT.get_forecast(6)
    for name in "abc":
        errors = (drawn[name].mean(axis=1) - forecast.predicted_mean[name]) / forecast.se_mean[name]
        assert errors.abs().max() < 4 / 20_000**0.5
        assert_allclose(drawn[name].std(axis=1), forecast.se_mean[name], 0.02)
    assert FIT.simulate(5).equals(FIT.simulate(5)) and not FIT.simulate(5).equals(
        FIT.simulate(5, rng=1)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.test_beta([1, -1]), "a row for each"),
        (lambda: FIT.test_beta(np.eye(3)), "restricts nothing"),
        (lambda: FIT.test_alpha(np.ones((3, 2))), "independent"),
        (lambda: FIT.test_weak_exogeneity("z"), "must be one of"),
        (lambda: FIT.test_weak_exogeneity(list("abc")), "at most 2"),
        (lambda: FIT.compare_lr_test(FCVAR(DATA, 1, 0).fit()), "coint_rank"),
        (lambda: FIT.test_whiteness(199), "too few"),
        (lambda: FIT.forecast("2010-01"), "inside the sample"),
        (lambda: FIT.simulate(5, innovations=np.ones((5, 2))), "shape"),
    ],
)
def test_a_bad_call_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_nested_models_are_compared():
    assert FIT.compare_lr_test(FCVAR(DATA, 0).fit()).df == 9
    assert FCVAR(DATA, 0, equal_db=False).fit().compare_lr_test(FCVAR(DATA, 0).fit()).df == 1


def test_without_lags_or_relations_there_is_no_b():
    fit = FCVAR(DATA, 0, 0, equal_db=False).fit()
    assert np.isnan(fit.b) and "b" not in fit.params and "unidentified" in codes(fit)


def test_an_explosive_fit_warns():
    model = direct.truth(1.0)._replace(alpha=np.array([[0.03], [0.0]]))
    with pytest.warns(EstimationWarning):
        fit = FCVAR(paths(model, np.zeros((0, 2)), direct.errors(250, 2, 1, 0))[..., 0], 0).fit()
    assert "explosive" in codes(fit) and "explosive" not in codes(FIT)


def test_the_sandwich_follows_a_changing_variance_and_keeps_the_levels_error():
    shocks = direct.errors(1000, 2, 1, 0) * np.repeat([1, 5], [900, 100])[:, None, None]
    model = FCVAR(paths(direct.truth(1.0), np.zeros((0, 2)), shocks)[..., 0], 0)
    plain, robust = (model.fit(cov_type=kind).bse for kind in ("oim", "robust"))
    # The standard error of d grows by the root of E σ⁴ / (E σ²)², which is 2.3 here.
    assert 1.6 < robust[0] / plain[0] < 3 and (robust[1:3] >= plain[1:3] * (1 - 1e-9)).all()
    assert_allclose(model.fit().bse, np.maximum(plain, robust))


def test_copies_keep_everything():
    for other in (pickle.loads(pickle.dumps(FIT)), copy.deepcopy(FIT)):
        assert str(other.summary()) == str(FIT.summary())
        assert_frame_equal(
            other.get_forecast(3).summary_frame(), FIT.get_forecast(3).summary_frame()
        )
    assert "beta.b.ec1" in FIT.summary().as_latex() and len(SAVED) >= 3


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_saved_files_open_and_keep_their_numbers(path):
    expected, found = json.loads(path.with_suffix(".json").read_text()), joint_outputs(load(path))
    assert_allclose(found.pop("numbers"), expected.pop("numbers"), 1e-8)
    assert found == expected


def test_the_plots_show_the_numbers():
    (line, *_), relation = FIT.plot_relations().axes[0].lines, (DATA - FIT.mu) @ FIT.beta
    assert_allclose(line.get_ydata(), relation["ec1"])
    assert_allclose(FIT.get_forecast(4).plot().axes[2].lines[1].get_ydata(), FIT.forecast(4)["c"])
    (ax,) = FIT.irf(5).plot(True, impulse="a", response="b").axes
    assert_allclose(ax.lines[0].get_ydata(), FIT.irf(5).orth_irfs[:, 1, 0])
    assert len(FIT.plot_diagnostics().axes) == 3
