"""The cost of importing the package, against that of importing statsmodels' ARIMA."""

import subprocess
import sys

from tests.benchmarks.harness import report

TIMED = "import time; t = time.process_time(); import {}; print(time.process_time() - t)"


def main():
    names = ["sm_longmemory", "statsmodels.tsa.arima.model"]
    runs = [
        [float(subprocess.check_output([sys.executable, "-c", TIMED.format(n)])) for n in names]
        for _ in range(9)
    ]
    ours, theirs = map(min, zip(*runs, strict=True))
    report("import / import of ARIMA", ours / theirs, at_most=1.2, detail=f"{ours:.2f} s")


if __name__ == "__main__":
    main()
