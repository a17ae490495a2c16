"""FIAPARCH, FIEGARCH and FISV's likelihood against arch's FIAPARCH, and their growth with n."""

import numpy as np
from arch import arch_model

from sm_longmemory import FIAPARCH, FIEGARCH, FISV
from tests.benchmarks.harness import peak_gib, report, seconds
from tests.datasets import log_returns

# Each: the class, its options, parameters to simulate from, the target and the aim.
MODELS = {
    "FIAPARCH": (
        FIAPARCH,
        {"constraints": "sufficient"},
        [0.03, 0.05, 0.2, 0.4, 0.5, 0.6, 1.3, 8],
        (0.2, 0.07),
    ),
    "FIEGARCH": (FIEGARCH, {}, [0.02, 0, 0.6, 0.45, -0.1, 0.15, 8], (0.75, 0.25)),
    "FISV with leverage": (FISV, {"leverage": True}, [0.03, 1, 0.48, 0.3, -0.7, 12], (2, 0.7)),
}


def fit(name, y):
    cls, options, *_ = MODELS[name]
    return cls(y, dist="t", **options).fit(method="mle").bse


def main():
    y = log_returns("sp500")
    peer = arch_model(y, vol="FIAPARCH", p=1, o=1, q=1, dist="t")
    theirs = seconds(lambda: peer.fit(disp="off").std_err, 3)
    for name, (cls, options, params, (most, aim)) in MODELS.items():
        ours = seconds(lambda name=name: fit(name, y), 3)
        detail = f"{ours:.2f} s against {theirs:.2f} s"
        report(
            f"{name}, S&P 500 / arch's FIAPARCH",
            ours / theirs,
            at_most=most,
            aim=aim,
            detail=detail,
        )
        long = cls(np.array([1.0, -1.0]), dist="t", **options).simulate(params, 10**5, rng=0)
        small, large = (
            seconds(lambda name=name, x=x: fit(name, x), 1) for x in (long[: 10**4], long)
        )
        report(f"{name}: n = 10^5 / 10^4", large / small, at_most=20, detail=f"{large:.1f} s")
        report(f"{name}: peak GiB at n = 10^5", peak_gib(fit, name, long), at_most=1)


if __name__ == "__main__":
    main()
