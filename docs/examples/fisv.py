"""Fit a FISV to daily S&P 500 returns, and draw its volatility with a forecast."""

import sys

from arch.data import sp500

from sm_longmemory import FISV

returns = 100 * sp500.load()["Adj Close"].pct_change().dropna().rename("sp500")
results = FISV(returns, leverage=True, dist="t").fit()
print(results.summary())
print(results.get_variance_forecast(3).summary_frame())
print(f"1% value at risk: {-results.get_forecast(1).quantile(0.01).iloc[0]:.2f}%")

figure = results.plot_volatility(60, history=1000)
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=72)
