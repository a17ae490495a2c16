"""Values from other programs and from the papers."""

import numpy as np
import pytest
from pytest import approx

from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct

# Some of these series stray beyond an estimator's range, or have a cycle.
pytestmark = pytest.mark.filterwarnings("ignore:.*(is beyond the range|fixed cycle)")

# Each case: the call, the tolerance, and (bandwidth, d) for the Nile minima and the log varves.
PEERS = {
    # R fracdiff 1.5-2: fdGPH(x)$d
    "gph": (dg.gph, {}, 1e-6, (25, 0.50382937), (25, 0.48392317)),
    # R fracdiff 1.5-2: fdSperio(x)$d, with 346 and 332 lags
    "parzen": (dg.gph, {"window": "parzen"}, 1e-6, (25, 0.44270067), (25, 0.5741439)),
    # R robustbase 0.95-0: the raw fit of ltsReg over all pairs, on the log-periodogram
    "lts": (
        dg.gph,
        {"bandwidth": 0.6, "regression": "lts"},
        1e-6,
        (49, 0.23517938),
        (48, 0.59908217),
    ),
    # R robustbase 0.95-0: lmrob with its defaults, on the log-periodogram
    "mm": (
        dg.gph,
        {"bandwidth": 0.6, "regression": "mm"},
        1e-6,
        (49, 0.47227869),
        (48, 0.56745117),
    ),
    # Direct minimisation of Σ(log f + I/f) over j = 1..(n-1)//2
    "whittle": (dg.whittle, {}, 1e-5, (331, 0.40547), (316, 0.383016)),
    # pyelw 1.0.2: LW().fit(x).d_hat_
    "local": (dg.local_whittle, {}, 1e-5, (68, 0.409044), (66, 0.52438)),
    # pyelw 1.0.2: LW(taper="hc").fit(x).d_hat_
    "tapered": (dg.local_whittle, {"taper": "hurvich-chen"}, 1e-5, (68, 0.433947), (66, 0.458557)),
    # R LongMemoryTS 0.1.0: ELW on the demeaned series
    "demeaned": (dg.exact_local_whittle, {"method": "demean"}, 1e-5, (68, 0.40746), (66, 0.52943)),
    # pyelw 1.0.2: TwoStepELW().fit(x).d_hat_
    "two-step": (dg.exact_local_whittle, {}, 1e-5, (68, 0.40746), (66, 0.53174)),
}


@pytest.mark.parametrize("case", PEERS)
def test_estimates_match_other_programs(case, benchmark_series):
    estimator, options, tolerance, *expected = PEERS[case]
    for name, (bandwidth, d) in zip(["nile_minima", "log_varve"], expected, strict=True):
        estimate = estimator(benchmark_series(name), **options, adapt=False)
        assert (estimate.bandwidth, estimate.d) == (bandwidth, approx(d, abs=tolerance))


# R fracdiff 1.5-2: fdGPH(x)$sd.as
@pytest.mark.parametrize(
    ("name", "error"), [("nile_minima", 0.15701674), ("log_varve", 0.15702739)]
)
def test_gph_standard_error(name, error, benchmark_series):
    assert dg.gph(benchmark_series(name)).bse["d"] == approx(error, abs=1e-8)


# R robustbase 0.95-0: the sum of the smallest squared residuals of ltsReg's raw fit
@pytest.mark.parametrize(
    ("name", "kept", "total"), [("nile_minima", 26, 4.88191274), ("log_varve", 25, 2.62071348)]
)
def test_trimmed_sum_of_squares(name, kept, total, benchmark_series):
    points, line = dg.gph(benchmark_series(name), 0.6, regression="lts").plot().axes[0].lines
    squares = np.sort(np.log(points.get_ydata() / line.get_ydata()) ** 2)
    assert squares[:kept].sum() == approx(total, abs=1e-7)


# R longmemo 1.1-4: WhittleEst(x, model="fARIMA", p=0, q=0), which leaves out Σ log f
@pytest.mark.parametrize(("name", "d"), [("nile_minima", 0.3992), ("log_varve", 0.3783)])
def test_longmemo_differs_by_the_log_term_only(name, d, benchmark_series):
    points = dg.whittle(benchmark_series(name)).plot().axes[0].lines[0]
    regressor, grid = direct.regressor(points.get_xdata()), np.arange(0.3, 0.5, 2e-5)
    loss = [points.get_ydata() @ np.exp(-value * regressor) for value in grid]
    assert grid[np.argmin(loss)] == approx(d, abs=1e-4)


# Direct evaluation of Qu's (2011) statistic at the local Whittle estimate, with no prewhitening
@pytest.mark.parametrize(
    ("name", "m", "statistic"), [("nile_minima", 94, 0.76314), ("log_varve", 91, 1.24621)]
)
def test_qu_statistic(name, m, statistic, benchmark_series):
    test = dg.qu_test(benchmark_series(name), epsilon=0.05)
    assert (test.bandwidth, test.statistic) == (m, approx(statistic, abs=1e-5))


def test_lopes_recipes_on_the_monthly_nile(benchmark_series):
    # Direct evaluation of Lopes's section 4 on the Dongola record. Her own is from Aswan.
    flow = benchmark_series("nile_monthly")
    forms = [{}, {"window": "bartlett"}, {"trim": 1}, {"taper": "cosine"}]
    found = [dg.gph(flow, 0.55, period=12, **form, adapt=False).D for form in forms]
    assert found == approx([0.4728, 0.3613, 0.4676, 0.2746], abs=1e-4)
    assert np.log(dg.lo_test(flow, 0, adapt=False).statistic) / np.log(len(flow)) == approx(
        0.1201, abs=1e-4
    )


@pytest.mark.parametrize(
    ("d", "n"), [(-0.3, 500), (0.2, 257), (0.45, 1000), (0.9, 600), (1.3, 401)]
)
def test_agrees_with_pyelw(d, n):
    pyelw = pytest.importorskip("pyelw")
    x = 5 + direct.noise(d, n, n)
    pairs = [
        (dg.local_whittle(x, adapt=False), pyelw.LW()),
        (dg.local_whittle(x, taper="hurvich-chen", adapt=False), pyelw.LW(taper="hc")),
        (dg.exact_local_whittle(x, adapt=False), pyelw.TwoStepELW()),
        (dg.exact_local_whittle(x, method="demean", adapt=False), pyelw.ELW(mean_est="mean")),
    ]
    for ours, peer in pairs:
        assert ours.d == approx(peer.fit(x).d_hat_, abs=1e-5)
    # pyelw centres log 2sin(λ/2) where we centre log λ.
    assert pairs[1][0].bse["d"] == approx(pairs[1][1].se_, rel=0.02)


# Reisen, Rodrigues and Palma (2006), Tables 1-3 at n = 240: the means of d_T, d_P and d_1, and
# their mean squared errors. Table 2's heading says D = 0.2, but it was run at 0.4.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("D", "period", "means", "errors"),
    [
        (0.2, 4, [0.2003, 0.2034, 0.1962], [0.0059, 0.0079, 0.0110]),
        (0.4, 4, [0.4047, 0.4087, 0.3983], [0.0054, 0.0074, 0.0112]),
        (0.2, 12, [0.1908, 0.1966, 0.1737], [0.0093, 0.0165, 0.0685]),
    ],
)
def test_reisen_tables(D, period, means, errors):
    rng = np.random.default_rng(2006)
    estimates = np.array(
        [
            [
                dg.seasonal_gph(x, period, frequencies=frequencies, estimate_d=False, adapt=False).D
                for frequencies in ("total", "partial", 1)
            ]
            for x in (direct.noise(D, 240, rng, period=period) for _ in range(1000))
        ]
    )
    assert np.all(np.abs(estimates.mean(axis=0) - means) < 0.3 * np.sqrt(errors))
    assert np.mean((estimates - D) ** 2, axis=0) == approx(errors, rel=0.35)


# Geweke and Porter-Hudak (1983), Table II: how often the 95% interval misses, in 300 samples.
@pytest.mark.parametrize(
    ("n", "d", "exponent", "residual", "known"),
    [(50, 0.2, 0.5, 0.123, 0.063), (100, 0.35, 0.6, 0.073, 0.037)],
)
def test_geweke_table_2(n, d, exponent, residual, known):
    samples = [direct.noise(d, n, seed) for seed in range(500)]
    for cov_type, printed in [("residual", residual), ("known", known)]:
        fits = [dg.gph(x, exponent, cov_type=cov_type, adapt=False) for x in samples]
        missed = np.mean([abs(fit.d - d) > 1.96 * fit.bse["d"] for fit in fits])
        assert missed == approx(printed, abs=0.05)
