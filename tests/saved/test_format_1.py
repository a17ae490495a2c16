"""Results saved in format 1, from simulated data, with what they gave when they were saved.

Never write these files again: they stand for those in users' hands.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sm_longmemory import load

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
    assert_allclose(model.fit().params, type(model)(*data, **options).fit().params)
