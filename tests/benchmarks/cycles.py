"""SARFIMA with a cycle against statsmodels' ARIMA, on yearly sunspots."""

import statsmodels.api as sm
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA
from tests.benchmarks.harness import ratio

if __name__ == "__main__":
    y = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    for name, period, method, targets in [
        ("ML, period unknown", None, "mle", {"at_most": 10, "aim": 3}),
        ("ML, period known", 11.0, "mle", {}),
        ("Default fit, period unknown", None, "auto", {}),
    ]:
        ratio(
            f"{name} / ARIMA(2,0,1)",
            lambda p=period, m=method: SARFIMA(y, cycles=[p]).fit(method=m).bse,
            lambda: ARIMA(y, order=(2, 0, 1)).fit().bse,
            **targets,
        )
