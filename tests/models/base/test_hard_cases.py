"""Awkward series give a finite result or a clear message; limits refuse before they allocate."""

import subprocess
import sys
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import sm_longmemory
from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA, diagnostics
from sm_longmemory._data.limits import LIMITS
from tests.examples import FUNCTIONS, codes, maximum

KINDS = {
    "noise": lambda e: e,
    "nearly constant": lambda e: 1 + 1e-9 * e,
    "one step": lambda e: 1.0 * (np.arange(len(e)) > len(e) // 2),
    "one spike": lambda e: 1.0 * (np.arange(len(e)) == np.argmax(e)),
    "alternating": lambda e: (-1.0) ** np.arange(len(e)),
    "heavy tails": lambda e: e / e[::-1] ** 2,
    "line": lambda e: np.arange(len(e), dtype=float),
    "trend": lambda e: np.arange(len(e)) ** 2 / 10 + e,
    "explosive": lambda e: np.exp(np.linspace(0, 20, len(e)) + e / 10),
    "outliers": lambda e: e * np.where(e[::-1] > 1.5, 1e6, 1),
}
LENGTHS = [4, 8, 13, 30, 64, 151]

awkward = st.tuples(st.sampled_from(sorted(KINDS)), st.sampled_from(LENGTHS), st.integers(0, 1000))


def build(kind, n, seed):
    return KINDS[kind](np.random.default_rng(seed).standard_normal(n))


FITS = {
    "SARFIMA": lambda y: maximum(SARFIMA(y)),
    "SARFIMA by default": lambda y: SARFIMA(y).fit(),
    "SARFIMA (1,d,1)": lambda y: maximum(SARFIMA(y, order=(1, 0, 1))),
    "SARFIMA seasonal": lambda y: maximum(
        SARFIMA(y, None, (0, 1, 0), (1, 0, 0, 4)), cov_type="robust"
    ),
    **{
        f"SARFIMA {method}": lambda y, m=method: SARFIMA(y, None, (1, 0, 0), (0, 0, 0, 2)).fit(
            method=m
        )
        for method in ("reml", "whittle", "css", "gph")
    },
    "CLMARFIMA": lambda y: maximum(CLMARFIMA(np.round(np.abs(y)), order=(1, 0), family="poisson")),
    "CLMARFIMA gamma": lambda y: CLMARFIMA(np.abs(y), family="gamma").fit(method="mle"),
    "FIGARCH": lambda y: maximum(FIGARCH(y, dist="t")),
    "FIAPARCH": lambda y: maximum(FIAPARCH(y, dist="t")),
    "FIEGARCH": lambda y: maximum(FIEGARCH(y)),
    "FISV mle": lambda y: FISV(y, dist="normal").fit(method="mle"),
    "FISV leverage": lambda y: maximum(FISV(y, leverage=True, dist="t")),
    "FISV": lambda y: FISV(y, dist="normal").fit(method="whittle"),
    "FISV qmle": lambda y: FISV(y, dist="free").fit(method="qmle"),
}


# The fewest observations for each fit, and the kinds that it must refuse at any length, and why.
NO_VOLATILITY = {"one step": "constant|not zero", "one spike": "not zero"}
MUST_REFUSE = {
    "SARFIMA": (6, {}),
    "SARFIMA by default": (6, {}),
    "SARFIMA (1,d,1)": (8, {}),
    "SARFIMA seasonal": (8, {}),
    "SARFIMA reml": (8, {}),
    "SARFIMA whittle": (10, {"alternating": "periodogram is zero"}),
    "SARFIMA css": (8, {}),
    "SARFIMA gph": (10, {"alternating": "periodogram is zero"}),
    "CLMARFIMA": (6, {"nearly constant": "constant", "alternating": "constant"}),
    "CLMARFIMA gamma": (
        6,
        dict.fromkeys(["one step", "one spike", "line"], "is 0 at") | {"alternating": "constant"},
    ),
    "FIGARCH": (20, {}),
    "FIAPARCH": (20, {}),
    "FIEGARCH": (20, {}),
    "FISV mle": (30, NO_VOLATILITY),
    "FISV leverage": (32, NO_VOLATILITY),
    "FISV": (30, NO_VOLATILITY),
    "FISV qmle": (30, NO_VOLATILITY),
}


def refusal(name, kind, n):
    """Return what the error must say, or None if the series must be fitted."""
    shortest, kinds = MUST_REFUSE[name]
    if n < shortest:
        return "|".join(["Too few", *kinds.values()])
    if name.startswith("FISV") and (kind, n) == ("line", 30):
        return "not zero"
    if name.startswith("FISV") and kind == "alternating" and n % 2 == 0:
        return "about its mean is constant"
    return kinds.get(kind)


def attempt(call, *arguments):
    """Return the result with the package's warnings. Any other warning fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments)
    foreign = [w for w in caught if not w.category.__module__.startswith("statsmodels")]
    assert not foreign, [f"{w.filename}:{w.lineno}: {w.message}" for w in foreign]
    return result, [str(w.message) for w in caught]


def assert_refused(message, call, *arguments):
    with pytest.raises(ValueError, match=message) as caught:
        attempt(call, *arguments)
    raiser = traceback.extract_tb(caught.tb)[-1]
    assert Path(raiser.filename).is_relative_to(Path(sm_longmemory.__file__).parent)
    assert raiser.line.startswith("raise") and len(str(caught.value)) > 30


def check_model(name, kind, n, seed):
    if message := refusal(name, kind, n):
        return assert_refused(message, FITS[name], build(kind, n, seed))
    results, messages = attempt(FITS[name], build(kind, n, seed))
    assert np.isfinite([*results.params, results.llf, results.aicc]).all()
    assert np.isfinite(results.bse).all() or messages or "no_level" in codes(results)
    assert all(message.endswith(tuple(results.notes)) for message in messages)
    summary, _ = attempt(results.summary)
    assert "nan" not in str(summary)
    if name == "FIEGARCH" and results.params[-1] > 20:
        # A variance is the exponential of gamma·|z|. No such fit is silent.
        assert messages
        return None
    frame, _ = attempt(lambda: results.get_forecast(3).summary_frame())
    assert np.isfinite(frame.drop(columns="mean_se")).all(axis=None)
    assert (frame["mean_se"] >= 0).all()


# The slow test below has FIAPARCH too, whose likelihood is rough on such series.
@pytest.mark.parametrize("name", [name for name in FITS if name != "FIAPARCH"])
@settings(max_examples=5, phases=[Phase.generate])
@given(awkward)
def test_models(name, case):
    check_model(name, *case)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", FITS)
def test_models_on_every_kind_and_length(name, kind):
    for n in LENGTHS:
        check_model(name, kind, n, n)


def diagnostic_refusal(name, kind, n):
    if n == 4:
        return "too short"
    if kind == "line" and name in ("estimate_memory", "exact_local_whittle", "memory_table"):
        return "straight line"
    if name == "lm_test":
        return "explain x exactly" if kind in ("line", "alternating") else None
    if name == "mean_interval" and kind in ("one step", "line", "trend", "explosive"):
        return "has no mean"
    if name == "split_test" and kind in ("one step", "one spike"):
        return "constant within a block"
    spectral = name not in ("lo_test", "rescaled_range", "dfa")
    # At an odd length the alternation leaks, unless it is tapered or taken for a season.
    seen = n % 2 == 0 or name in ("memory_table", "seasonal_gph")
    return "periodogram is zero" if kind == "alternating" and spectral and seen else None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_diagnostics(name, kind):
    def call(n):
        return getattr(diagnostics, name)(build(kind, n, n), *([4] if "seasonal" in name else []))

    for n in (4, 64, 151):
        if message := diagnostic_refusal(name, kind, n):
            assert_refused(message, call, n)
            continue
        result, messages = attempt(call, n)
        if hasattr(result, "statistic"):
            assert np.isfinite(result.statistic) and 0 <= result.pvalue <= 1
        elif name == "mean_interval":
            assert result.lower < result.mean < result.upper and result.bse > 0
        elif hasattr(result, "params"):
            assert np.isfinite(result.params).all() and (np.isfinite(result.bse).all() or messages)
        else:
            table = getattr(result, "table", result)
            assert len(table) > 3 and np.isfinite(table["d"]).all()
            inside = (table["lower"] <= table["d"]) & (table["d"] <= table["upper"])
            assert (inside | (table["bse"].isna() & bool(messages))).all()


def test_a_posteriors_interval_is_finite_where_its_width_is_near_the_rounding_error():
    check_model("SARFIMA by default", "nearly constant", 8, 8)


UNDER_A_CAP = """
import resource
import numpy as np
from sm_longmemory import *
from sm_longmemory.diagnostics import gph

y = np.random.default_rng(0).standard_normal(20_000)
holed = np.where(np.arange(20_000) % 3 == 1, np.nan, y)
endless = np.broadcast_to(1.0, 10**10)
results = SARFIMA(y[:100]).fit()
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 2**27, size + 2**27))
for call in [
    *(lambda f=f: f(endless) for f in (SARFIMA, CLMARFIMA, FIGARCH, FISV, gph)),
    lambda: SARFIMA(holed),
    lambda: SARFIMA(y, np.broadcast_to(1.0, (20_000, 10**5))),
    lambda: SARFIMA(y, order=(10**9, 0, 0)),
    lambda: SARFIMA(y, order=([10**9], 0, 0)),
    lambda: SARFIMA(y, order=(0, 10**9, 0)),
    lambda: SARFIMA(y, seasonal_order=(0, 0, 0, 10**9)),
    lambda: SARFIMA(y, cycles=list(range(3, 300))),
    lambda: results.model.fit(method="bayes", draws=10**10),
    lambda: results.forecast(10**10),
    lambda: results.predict(0, 10**10),
    lambda: results.impulse_responses(10**10),
    lambda: results.simulate(10**5, repetitions=10**5),
    lambda: FCVAR(np.broadcast_to(1.0, (20_000, 10**5))),
    lambda: FCVAR(np.eye(40, 2), 10**9),
    lambda: FCVAR(np.eye(40, 12), 20),
]:
    try:
        call()
        print("accepted")
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space as Linux does")
def test_every_limit_refuses_under_a_memory_cap():
    run = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        check=True,
    )
    lines = run.stdout.splitlines()
    assert len(lines) == 20 and all(line.startswith("The limit on") for line in lines)
    assert all(f"The limit on {kind} is" in run.stdout for kind in LIMITS)
