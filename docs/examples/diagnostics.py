"""Look for long memory in the size of daily S&P 500 returns.

Run with a path to save the figure there, or with none to show it.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from arch.data import sp500

from sm_longmemory.diagnostics import bandwidth_path, estimate_memory, memory_table

returns = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
size = np.log((returns - returns.mean()) ** 2).rename("log squared return")
print(memory_table(size).round(3))

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
estimate_memory(size).plot(axes[0])
bandwidth_path(size).plot(axes[1])
bandwidth_path(size, noise=True).plot(axes[2])
axes[2].set_ylim(axes[1].set_ylim(0, 1.1))

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=100)
else:
    plt.show()
