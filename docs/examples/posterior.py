"""The posterior of d for US inflation, beside the maximum of the likelihood."""

import sys

from statsmodels.datasets import macrodata

from sm_longmemory import SARFIMA

inflation = macrodata.load_pandas().data["infl"].iloc[1:]
results = SARFIMA(inflation, order=(1, 0, 1)).fit()
print(results.summary())
figure = results.plot_posterior(figsize=(11, 3.2))
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=100)
