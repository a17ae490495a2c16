"""Long memory in the volatility of the S&P 500."""

import sys

import matplotlib.pyplot as plt
from arch.data import sp500

from sm_longmemory import FIGARCH

returns = 100 * sp500.load()["Adj Close"].pct_change().dropna().rename("sp500")
results = FIGARCH(returns, dist="skewt").fit()
print(results.summary())
print(results.forecast_variance(3))
print(results.get_forecast(3).quantile([0.01, 0.05]))

figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
results.plot_volatility(120, history=750, ax=ax)
ax.set(title="S&P 500: daily volatility and a 120-day forecast", ylabel="Percent")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=90)
else:
    plt.show()
