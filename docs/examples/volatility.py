"""Four volatility models of the S&P 500: their criteria, and how they take news."""

import sys

import matplotlib.pyplot as plt
import numpy as np
from arch.data import sp500

from sm_longmemory import FIAPARCH, FIEGARCH, FIGARCH, FISV

returns = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("sp500")
models = [cls(returns, dist="t") for cls in (FIGARCH, FIAPARCH, FIEGARCH)]
figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
for model in [*models, FISV(returns, leverage=True, dist="t")]:
    results = model.fit(method="mle")
    print(f"{model.title:<20} d = {results.params['d']:.2f}, BIC = {results.bic:.0f}")
    results.plot_news_impact(ax=ax)
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=90)
else:
    plt.show()
