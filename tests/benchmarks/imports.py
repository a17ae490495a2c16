"""The cost of importing the package, against that of importing statsmodels' ARIMA."""

import os
import subprocess
import sys
import tempfile

from tests.benchmarks.harness import report

TIMED = "import time; t = time.process_time(); {}; print(time.process_time() - t)"
IMPORTS = [
    "import statsmodels.tsa.arima.model",
    "import sm_longmemory",
    "import sm_longmemory.diagnostics, sm_longmemory.evaluation",
]


def main():
    with tempfile.TemporaryDirectory() as cache:
        # An installed package has its bytecode, which a checkout may lack: the first run writes it.
        settings = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        commands = [[sys.executable, "-c", TIMED.format(line)] for line in IMPORTS]
        runs = [
            [float(subprocess.check_output(c, env=settings)) for c in commands] for _ in range(8)
        ]
    theirs, *ours = map(min, zip(*runs, strict=True))
    for name, time in zip(["import", "with diagnostics and evaluation"], ours, strict=True):
        report(f"{name} / import of ARIMA", time / theirs, at_most=1.2, detail=f"{time:.2f} s")


if __name__ == "__main__":
    main()
