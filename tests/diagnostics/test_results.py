"""The result objects, the table, the path and the plots."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from pytest import approx
from scipy import stats
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct

X = pd.Series(direct.noise(0.3, 600, 0), name="a<b_%")
SEASONAL = direct.noise(0.3, 600, 0, period=4)


def test_inference_is_normal():
    estimate = dg.seasonal_gph(SEASONAL, 4)
    params, bse = estimate.params, estimate.bse
    assert params.to_dict() == {"d": estimate.d, "D": estimate.D}
    assert estimate.pvalues.to_dict() == approx(
        dict(zip("dD", stats.chi2.sf((params / bse) ** 2, 1), strict=True))
    )
    assert estimate.conf_int(0.1).T.to_numpy() == approx(
        np.array(stats.norm.interval(0.9, params, bse))
    )
    assert estimate.hurst == approx(estimate.d + estimate.D + 0.5)


def test_what_was_not_estimated_is_none():
    assert dg.gph(X).D is None
    assert dg.gph(X, period=4).d is None
    assert dg.local_whittle(SEASONAL, frequency=np.pi).hurst is None


def test_results_are_frozen_and_pickle():
    for result in (dg.gph(X), dg.qu_test(X), dg.lo_test(X), dg.bandwidth_path(X)):
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.method = "other"
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_editing_a_returned_table_leaves_the_estimate_alone():
    estimate = dg.gph(X)
    before, params, cov = repr(estimate), estimate.params, estimate.cov_params()
    params["d"] = cov.loc["d", "d"] = 9
    assert repr(estimate) == before


def test_summaries():
    estimate, test = dg.gph(X, window="parzen", trim=1), dg.lo_test(X.to_frame())
    text = estimate.summary(alpha=0.1).as_text()
    for part in (
        "a<b_%",
        "Parzen, 316 lags",
        f"{estimate.d:.4f}",
        f"{estimate.hurst:.4f}",
        "0.95]",
    ):
        assert part in text
    for part in ("a<b_%", f"{test.statistic:.3f}", "0.809, 1.862", "Null hypothesis: short"):
        assert part in test.summary().as_text()
    assert "a&lt;b_%" in dg.qu_test(X).summary().as_html()
    assert r"b\_\%" in estimate.summary().as_latex()


def test_memory_table_holds_the_single_estimates():
    table = dg.memory_table(X, bandwidth=40)
    assert table.shape == (31, 6) and table.index[0] == "Averaged"
    assert np.isfinite(table.drop(columns="pvalue").to_numpy()).all()
    singles = {
        "Averaged": dg.estimate_memory(X, 40),
        "GPH cosine, MM": dg.gph(X, 40, taper="cosine", regression="mm"),
        "Exact local Whittle": dg.exact_local_whittle(X, 40),
        "R/S, LTS": dg.rescaled_range(X, regression="lts"),
        "Whittle, fGn": dg.whittle(X, model="fgn"),
    }
    for label, fit in singles.items():
        expected = [fit.d, fit.bse["d"], *fit.conf_int().loc["d"], fit.pvalues["d"], fit.bandwidth]
        assert table.loc[label].tolist() == approx(expected)


def test_seasonal_memory_table():
    table, both = dg.memory_table(SEASONAL, period=4), dg.seasonal_gph(SEASONAL, 4)
    assert list(table) == ["D", "bse", "lower", "upper", "pvalue", "bandwidth", "d"]
    assert table.loc["Seasonal GPH total, with d", ["d", "D"]].tolist() == [both.d, both.D]
    assert table.loc["R/S", ["d", "D"]].tolist() == [0, dg.rescaled_range(SEASONAL, period=4).D]
    assert table.loc["GPH", "D"] == dg.gph(SEASONAL, period=4).D


def test_default_bandwidths_fit_a_short_seasonal_series():
    table = dg.memory_table(direct.noise(0.2, 240, 1, period=12), period=12)
    assert table.loc["GPH", "bandwidth"] == 9
    assert "R/S" not in table.index


def test_memory_table_warns_of_a_unit_root():
    with pytest.warns(EstimationWarning) as caught:
        dg.memory_table(direct.noise(1, 600, 0), adapt=False)
    assert any("far from stationary" in str(warning.message) for warning in caught)


def test_bandwidth_path():
    table = dg.bandwidth_path(X).table
    assert (table.index[0], table.index[-1]) == (int(600**0.4), int(600**0.8))
    assert table["d"].tolist() == [dg.local_whittle(X, m).d for m in table.index]
    path = dg.bandwidth_path(X, dg.gph, bandwidths=[50, 0.5], alpha=0.2, taper="cosine")
    assert path.table.index.tolist() == [24, 50]
    expected = dg.gph(X, 50, taper="cosine").conf_int(0.2).loc["d"].tolist()
    assert path.table.loc[50, ["lower", "upper"]].tolist() == expected


def test_a_default_path_stops_at_the_seasonal_frequency():
    table = dg.bandwidth_path(SEASONAL, dg.gph, period=12).table
    assert table.columns[0] == "D"
    assert 40 < table.index[-1] < 50


@pytest.mark.parametrize(
    "estimator", [dg.gph, dg.local_whittle, dg.exact_local_whittle, dg.whittle]
)
def test_the_plot_shows_the_periodogram_and_the_fitted_slope(estimator):
    estimate = estimator(X)
    points, line = estimate.plot().axes[0].lines
    frequencies = direct.fourier(600, range(1, estimate.bandwidth + 1))
    assert points.get_xdata() == approx(frequencies)
    assert points.get_ydata() == approx(
        direct.periodogram(X.to_numpy() / X.std(ddof=0), frequencies)
    )
    assert np.log2(line.get_ydata()[0] / line.get_ydata()[1]) == approx(2 * estimate.d, abs=1e-3)


def test_the_seasonal_fit_breaks_at_each_pole():
    line = dg.seasonal_gph(SEASONAL, 4).plot().axes[0].lines[1]
    assert np.isnan(line.get_ydata()).sum() == 3


def test_plots_draw_on_the_callers_axes():
    figure, (left, right) = plt.subplots(1, 2)
    path = dg.bandwidth_path(X)
    assert dg.rescaled_range(X).plot(left) is path.plot(ax=right) is figure
    figure.canvas.draw()
    assert left.lines[0].get_xdata()[[0, 1, -1]].tolist() == [8, 11, 256]
    assert right.lines[0].get_ydata() == approx(path.table["d"].to_numpy())
