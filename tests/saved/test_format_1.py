"""Results saved in format 1, from simulated data, with what they gave when they were saved.

Never write these files again: they stand for those in users' hands.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sm_longmemory import load
from tests.examples import maximum
from tests.frames import frame, reopened

FOLDER = Path(__file__).parent / "format_1"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_saved_result_opens_whole(name):
    results, expected = load(FOLDER / f"{name}.pickle"), EXPECTED[name]
    assert results.param_names == expected["names"]
    assert_array_equal(results.params, expected["params"])
    assert_array_equal(results.bse, np.array(expected["bse"], dtype=float))
    assert_allclose(results.model.loglike(results.params), expected["llf"], rtol=1e-9)
    summary = str(results.summary())
    assert f"{expected['llf']:.3f}" in summary
    assert f"{expected['params'][expected['names'].index('d')]:.4f}" in summary
    forecast = results.get_forecast(3, exog=expected["exog"]).summary_frame()
    assert list(map(str, forecast.index)) == expected["labels"]
    for column in ("mean", "mean_se"):
        assert_allclose(forecast[column], expected[column], rtol=1e-8)


APPENDED = json.loads((FOLDER / "appended.json").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize("name", APPENDED)
def test_what_append_froze_is_told_from_the_users_options(name):
    results, expected = load(FOLDER / f"appended_{name}.pickle"), APPENDED[name]
    assert_allclose(results.llf, expected["llf"], rtol=1e-9)
    assert_allclose(results.forecast_variance(3), expected["variance"], rtol=1e-9)
    model, options = results.model, results.model._get_init_kwds()
    assert (options.get("presample") is not None) == (name == "figarch_presample")
    data = [model.endog] if model.exog is None else [model.endog, model.exog]
    assert_allclose(maximum(model).params, maximum(type(model)(*data, **options)).params)


def test_formulas_continue_where_the_file_holds_their_past():
    data = frame()
    lag, appended = (load(FOLDER / f"formula_{name}.pickle") for name in ("lag", "appended"))
    for results in (lag, reopened(lag)):
        exog = np.c_[data["x"].shift(), data["x"] - data["x"][:50].mean()]
        assert_allclose(results.append(data[50:]).exog[1:], exog[1:])
    for results in (appended, reopened(appended)):
        later = results.append(data[50:55]).append(data[55:])
        assert_allclose(later.endog, np.log(data["y"]))
        assert_allclose(later.exog[:, 0], data["x"] - data["x"][:45].mean())
        assert_allclose(results.forecast(1, exog=data), later.fittedvalues.iloc[50])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("appended_sum", "earlier rows"),
        ("returns", "earlier rows"),
        ("centered", "'center'"),
        ("own", "'scale'"),
    ],
)
def test_formulas_raise_where_it_does_not(name, message):
    results = load(FOLDER / f"formula_{name}.pickle")
    assert "SARFIMA" in str(results.summary())
    for rows in (slice(50, 51), slice(50, 60)):
        with pytest.raises(ValueError, match=message):
            reopened(results).append(frame()[rows])


def test_a_zone_that_was_saved_as_a_path_opens():
    results = load(FOLDER / "local_zone.pickle")
    assert results.forecast(1).index[0] == pd.Timestamp("2000-03-03", tz="UTC")
