"""Look for long memory in the size of daily S&P 500 returns.

Run with a path to save the figure there, or with none to show it.
"""

import sys

import matplotlib.pyplot as plt
from arch.data import sp500

from sm_longmemory.diagnostics import bandwidth_path, gph, memory_table, rescaled_range

size = sp500.load()["Adj Close"].pct_change().abs().rename("absolute return")
print(memory_table(size).round(3))

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
gph(size, 0.65).plot(axes[0])
bandwidth_path(size).plot(axes[1])
rescaled_range(size).plot(axes[2])

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=100)
else:
    plt.show()
