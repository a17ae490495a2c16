"""estimate_memory beside local Whittle, where the truth is known.

Run ``python -m tests.studies.averaging [samples]``.
"""

import sys

import numpy as np

from sm_longmemory import diagnostics as dg
from tests.studies.diagnostics import memory, repeat, shifts


def design(d, ar=(), added=lambda rng, n: 0, scale=1):
    return d, lambda rng, n: scale * memory(d, rng, n, ar) + added(rng, n)


DESIGNS = {
    "d 0.4": design(0.4),
    "d 0.4 and noise": design(0.4, added=lambda rng, n: 1.5 * rng.standard_normal(n)),
    "d 0 and shifts": design(0, added=shifts),
    "d 0.2 and shifts": design(0.2, added=shifts),
    "d 0.4 and both": design(0.4, added=lambda r, n: 1.5 * r.standard_normal(n) + shifts(r, n)),
    "d 0.2, φ 0.7": design(0.2, [0.7]),
    "d 0.2, φ 0.9": design(0.2, [0.9]),
    "d 0.3 and a trend": design(0.3, added=lambda rng, n: np.linspace(0, 5, n)),
    "white noise": design(0),
    "log squares": design(0.6, added=lambda r, n: np.log(r.standard_normal(n) ** 2), scale=0.35),
    "d 1.2": design(1.2),
    "d 0.3, φ -0.5": design(0.3, [-0.5]),
    "d 0.2 and a broad peak": design(0.2, [1.6, -0.75]),
    "d 1": design(1),
}


def measure(name, n, samples, estimator=dg.estimate_memory):
    """Return the RMSE, the coverage and the mean width."""
    d, draw = DESIGNS[name]

    def one(rng):
        estimate = estimator(draw(rng, n))
        low, high = estimate.conf_int().loc["d"]
        return (estimate.d - d) ** 2, low < d < high, high - low

    squares, coverage, width = repeat(one, f"{name} {n}", samples)
    return np.sqrt(squares), coverage, width


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    for name in DESIGNS:
        found = [measure(name, n, samples) for n in (400, 2000)]
        found.append(measure(name, 2000, samples, dg.local_whittle))
        cells = ("{:.2f}; {:.0%}; {:.2f}".format(*figures) for figures in found)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
