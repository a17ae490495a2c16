"""Against arch, which is run here, and against published fits."""

import warnings

import numpy as np
import pytest
from arch import arch_model
from arch.data import core_cpi, crude, default, frenchdata, nasdaq, vix, wti
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import FIGARCH
from tests.datasets import sp500_returns
from tests.models.garch.figarch.direct import LAWS

SHAPE = ["omega", "phi.L1", "d", "beta.L1"]


def changes(prices):
    return 100 * prices.dropna().pct_change().dropna()


SHIPPED = {
    "sp500": sp500_returns,
    "nasdaq": lambda: changes(nasdaq.load()["Adj Close"]),
    "wti": lambda: changes(wti.load().iloc[:, 0]),
    "vix": lambda: changes(vix.load().iloc[:, 0]),
    "cpi": lambda: changes(core_cpi.load().iloc[:, 0]),
    **{name: lambda n=name: frenchdata.load()[n] for name in ("Mkt-RF", "SMB", "HML", "RF")},
    **{name: lambda n=name: changes(crude.load()[n]) for name in ("Brent", "WTI")},
    **{name: lambda n=name: changes(default.load()[n]) for name in ("AAA", "BAA")},
}


def backcast(y):
    return arch_model(y, vol="FIGARCH").volatility.backcast(np.asarray(y - y.mean()))


def peer(y, dist, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = arch_model(y, vol="FIGARCH", dist=dist, rescale=False, **options)
        return model.fit(disp="off", show_warning=False)


@pytest.mark.parametrize("dist", LAWS)
def test_likelihood_forecasts_and_errors_are_archs(sp500, dist):
    theirs = peer(sp500, dist)
    model = FIGARCH(sp500, dist=dist, presample=backcast(sp500))
    at = model.filter(theirs.params.to_numpy())
    assert at.llf == pytest.approx(theirs.loglikelihood, abs=1e-6)
    assert_allclose(at.conditional_volatility, theirs.conditional_volatility, rtol=1e-10)
    assert_allclose(at.std_resid, theirs.std_resid, atol=1e-9)
    assert_allclose(at.forecast_variance(30), theirs.forecast(horizon=30).variance.iloc[-1], 1e-8)
    law = theirs.params.to_numpy()[5:]
    risk = at.params["const"] + np.sqrt(at.forecast_variance(1).iloc[0]) * (
        theirs.model.distribution.ppf([0.01, 0.9], law if len(law) else None)
    )
    assert_allclose(at.get_forecast(1).quantile([0.01, 0.9]).iloc[0], risk, rtol=1e-9)

    ours = model.fit(method="mle")
    assert ours.llf >= theirs.loglikelihood - 1e-8
    assert_allclose(ours.params, theirs.params, rtol=2e-3, atol=2e-4)
    assert_allclose(ours.bse, theirs.std_err, rtol=0.02)


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 0), (0, 1)])
def test_lower_orders_are_archs(sp500, p, q):
    y = sp500[:1500]
    theirs = peer(y, "normal", p=p, q=q)
    model = FIGARCH(y, order=(p, q), presample=backcast(y))
    assert model.loglike(theirs.params.to_numpy()) == pytest.approx(theirs.loglikelihood, abs=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize(
    ("name", "dist"),
    [
        pytest.param(
            name,
            dist,
            marks=() if dist == "normal" and name in ("RF", "Brent") else pytest.mark.slow,
        )
        for name in SHIPPED
        for dist in LAWS
    ],
)
def test_maximum_is_never_below_archs(name, dist):
    y = SHIPPED[name]().to_numpy()
    theirs, options = peer(y, dist), {"dist": dist, "presample": backcast(y)}
    narrow = FIGARCH(y, constraints="sufficient", **options).fit(method="mle")
    wide = FIGARCH(y, **options).fit(method="mle")
    # arch may step over its own constraints by 1e-6 or so, and gain a little by that.
    assert narrow.llf >= theirs.loglikelihood - 1e-5
    assert wide.llf >= narrow.llf - 1e-7
    # The bill rate has runs of zeros, so its likelihood has a spike where const and omega vanish.
    # Rounding decides whether an ascent falls into it, and there it cannot converge.
    in_spike = name == "RF" and np.abs(wide.params[:2]).max() < 1e-6
    assert narrow.converged and (wide.converged or in_spike)
    assert wide.arch_weights().min() >= 0


def test_dem_gbp_maxima(benchmark_series):
    # Normal errors, 1,000 lags, arch's presample. The first is arch 9.0's
    # arch_model(y, vol="FIGARCH").fit(); the others come from an outside direct maximisation.
    y = benchmark_series("dem_gbp")
    with pytest.warns(EstimationWarning, match=r"binds: phi.L1 = \(1 - d\)/2"):
        narrow = FIGARCH(y, presample=backcast(y), constraints="sufficient").fit(method="mle")
    assert_allclose(narrow.params[SHAPE], [0.01286, 0.30503, 0.38995, 0.47255], atol=1e-5)
    assert narrow.llf == pytest.approx(-1095.334, abs=1e-3)
    # arch's std_err. The sandwich in the constraint's own directions would be a tenth of it.
    assert_allclose(narrow.bse, [0.0099741, 0.052829, 1.4593, 0.39948, 1.7899], rtol=0.02)

    model = FIGARCH(y, presample=backcast(y))
    with pytest.warns(EstimationWarning, match="weight is zero at lags? 30"):
        wide = model.fit(method="mle")
    assert "A constraint binds" in str(wide.summary())
    best, second = wide.modes.iloc[0], wide.modes.iloc[1]
    assert_allclose(second[SHAPE], [0.00763, 0.46611, 0.43638, 0.66276], atol=1e-5)
    assert second["llf"] == pytest.approx(-1094.781, abs=1e-3)
    outside = [0.00046, 0.99591, 0.21274, 0.9804]
    assert_allclose(best[SHAPE], outside, atol=4e-4)
    # That search stopped at -1086.992, short of the top; arch's likelihood confirms our height.
    confirmed = arch_model(y, vol="FIGARCH", rescale=False).fix(wide.params.to_numpy())
    assert wide.llf == pytest.approx(confirmed.loglikelihood, abs=1e-6)
    assert wide.llf > model.loglike([best["const"], *outside]) > -1086.992
    assert wide.arch_weights().min() >= 0


@pytest.mark.parametrize("truncation", [1000, None])
def test_garch_benchmark(benchmark_series, truncation):
    # The DEM/GBP GARCH(1, 1) benchmark as R's rugarch lists it; its recursion starts otherwise.
    results = FIGARCH(benchmark_series("dem_gbp"), truncation=truncation).fit_constrained(
        {"d": 0}, method="mle"
    )
    const, omega, phi, _, beta = results.params
    benchmark = [-0.00619041, 0.0107613, 0.153134, 0.805974]
    assert_allclose([const, omega, phi - beta, beta], benchmark, atol=0.005)
