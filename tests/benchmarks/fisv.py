"""FISV against arch's FIGARCH, and its growth with n. Run: python -m tests.benchmarks.fisv."""

from arch import arch_model

from sm_longmemory import FISV
from tests.benchmarks.harness import peak_gib, report, seconds
from tests.datasets import sp500_returns
from tests.models.fisv.truth import draw


def everything(y):
    results = FISV(y, dist="normal").fit(method="whittle")
    return results.smoothed_volatility, results.get_variance_forecast(100).conf_int()


def main():
    returns = sp500_returns()
    ours = seconds(lambda: FISV(returns, dist="normal").fit(method="whittle").bse, 10)
    theirs = seconds(lambda: arch_model(returns, vol="FIGARCH").fit(disp="off").std_err)
    detail = f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms"
    report("FISV fit on the S&P 500 / arch's FIGARCH", ours / theirs, at_most=0.25, detail=detail)

    short, long = draw(0, 10**4)[0], draw(0, 10**5)[0]
    small, large = seconds(lambda: everything(short)), seconds(lambda: everything(long), 3)
    detail = f"{large:.2f} s against {small:.2f} s"
    report(
        "FISV fit, smoothing, forecast: n = 10^5 / 10^4", large / small, at_most=25, detail=detail
    )
    report("FISV peak memory at n = 10^5, GiB", peak_gib(everything, long), at_most=1)


if __name__ == "__main__":
    main()
