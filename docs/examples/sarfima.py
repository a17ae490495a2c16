"""Long memory in US inflation. Give a file name to save the plot."""

import sys

import pandas as pd
from statsmodels.datasets import macrodata

from sm_longmemory import SARFIMA

inflation = macrodata.load_pandas().data["infl"]
inflation.index = pd.period_range("1959Q1", periods=len(inflation), freq="Q")

# The first quarter has no inflation rate, and the data set holds a zero there.
results = SARFIMA(inflation.iloc[1:]).fit()
print(results.summary())
print(results.get_forecast(4).summary_frame().round(2))

if len(sys.argv) > 1:
    results.get_forecast(20).plot(history=120).savefig(sys.argv[1], dpi=90)
