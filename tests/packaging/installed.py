"""Run by CI outside the checkout, against an installation with no extras."""

import importlib.util
import sys
from pathlib import Path

import numpy as np

import sm_longmemory as lm
from sm_longmemory.diagnostics import memory_table
from sm_longmemory.evaluation import select_order


def main():
    package = Path(lm.__file__).parent
    assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
    assert not any(map(importlib.util.find_spec, ["matplotlib", "joblib", "tqdm", "arch"]))

    y = lm.SARFIMAProcess(0.3).generate_sample(2000, rng=0)
    results = lm.SARFIMA(y).fit()
    assert abs(results.params[1] - 0.3) < 0.06 and "SARFIMA Results" in str(results.summary())
    assert select_order(lm.SARFIMA, y, 1, 0).order == (0, 0, 0)
    assert len(memory_table(y)) > 5
    returns = np.exp(y / 2) * np.random.default_rng(1).standard_normal(2000)
    counts = np.random.default_rng(2).poisson(50 + y)
    for model in [
        results.model,
        lm.CLMARFIMA(counts),
        lm.FIGARCH(returns, order=(0, 0)),
        lm.FISV(returns),
    ]:
        assert np.isfinite(model.fit().get_forecast(3).summary_frame()).all(axis=None)
    try:
        results.plot_diagnostics()
    except ImportError as error:
        assert "[plot]" in str(error)
    else:
        raise AssertionError("A plot without matplotlib must name the extra.")
    print(f"sm_longmemory {lm.__version__} works with no extras")


if __name__ == "__main__":
    main()
