"""Long memory in the daily trading volume of the S&P 500."""

import sys

import matplotlib.pyplot as plt
from arch.data import sp500

from sm_longmemory import CLMARFIMA

volume = sp500.load()["Volume"].loc["2012":] / 1e9
model = CLMARFIMA(volume, order=(1, 0), family="gamma", variance="quadratic")
results = model.fit()
print(results.summary())
print(results.get_forecast(3).summary_frame())

figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
results.get_prediction(len(volume) - 120, len(volume) + 39).plot(history=0, ax=ax)
ax.set(title="S&P 500 volume: one day ahead, then a 40-day forecast", ylabel="Billions of shares")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=90)
else:
    plt.show()
