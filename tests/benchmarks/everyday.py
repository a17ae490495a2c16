"""The series that people have: short, with gaps, or fitted with an order that is too large.

Name parts to run only those: ``short``, ``gaps``, ``needless``, ``fracdiff``.
"""

import shutil
import subprocess
import sys
import tempfile

import numpy as np
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA, SARFIMAProcess
from tests.benchmarks.harness import peak_gib, ratio, report, seconds
from tests.datasets import load

R_TIMING = """
x <- scan("{path}", quiet = TRUE)
once <- function() system.time(for (i in 1:9) fracdiff::fracdiff(x, nar = {p}, nma = {p}))[[1]] / 9
cat(min(suppressWarnings(replicate(5, once()))))
"""


def maximum(cls, y, *order):
    return cls(y, order=order).fit(**({"method": "mle"} if cls is SARFIMA else {}))


def fit(cls, y, *order):
    return lambda: maximum(cls, y, *order).bse


def short():
    inflation = macrodata.load_pandas().data["infl"].to_numpy()[1:]
    for name, y, p, most in [
        ("inflation", inflation, 1, 0.8),
        ("Nile minima", load("nile_minima").to_numpy(), 2, 1.5),
    ]:
        calls = (fit(cls, y, p, 0, p) for cls in (SARFIMA, ARIMA))
        ratio(f"({p},d,{p}), {name} / ARIMA", *calls, 9, at_most=most, aim=most / 2)


def air_quality(cls):
    return maximum(cls, np.log1p(load("beijing_pm25").to_numpy()), 1, 0, 0).summary()


def gaps():
    name = "(1,d,0), Beijing, fit and summary"
    calls = (lambda cls=cls: air_quality(cls) for cls in (SARFIMA, ARIMA))
    ratio(f"{name} / ARIMA", *calls, 2, at_most=4, aim=1)
    report(f"{name}: GiB", peak_gib(air_quality, SARFIMA), at_most=2)


def needless():
    for n in (10**5, 10**6):
        processes = SARFIMAProcess(0.3), SARFIMAProcess(0.3, [0.5], [0.3])
        calls = (fit(SARFIMA, p.generate_sample(n, rng=0), 1, 0, 1) for p in processes)
        name = f"(1,d,1) on fractional noise / on a true one, n = {n:,}"
        ratio(name, *calls, 1 + (n < 10**6), at_most=3, aim=1.5)


def fracdiff():
    if shutil.which("Rscript") is None:
        print("R's fracdiff: not measured, since Rscript is not installed")
        return
    y = load("campito").to_numpy()
    for p, most in [(0, 1), (1, 4)]:
        with tempfile.NamedTemporaryFile("w") as file:
            np.savetxt(file.name, y)
            script = R_TIMING.format(path=file.name, p=p)
            theirs = float(subprocess.check_output(["Rscript", "-e", script]))
        ours = seconds(fit(SARFIMA, y, p, 0, p), 25)
        name, detail = f"({p},d,{p}), Campito", f"{1e3 * ours:.1f} ms, {1e3 * theirs:.1f} ms"
        report(f"{name} / R's fracdiff", ours / theirs, at_most=most, aim=most / 2, detail=detail)


if __name__ == "__main__":
    for part in (short, gaps, needless, fracdiff):
        if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
            part()
