"""Simulates the limits of FCVAR's rank statistic, and writes their means and variances.

The limit is tr ∫dW F′(∫FF′)⁻¹∫F dW′, where F is a type II fractional Brownian motion of order
b - 1, extended by a constant if the model has one (Johansen and Nielsen 2012).
"""

from pathlib import Path

import numpy as np
from scipy import special

import sm_longmemory
from sm_longmemory._numerics.filters import convolve, frac_weights

ORDERS = (0.55, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0)
STEPS, DRAWS, BATCH, SERIES = 1000, 20_000, 25, 12
TARGET = Path(sm_longmemory.__file__).parent / "evaluation" / "_selection" / "rank_moments.py"


def statistics(errors, noise, b):
    """The statistic by constant, draw and q = 1..12. One Cholesky factor serves every q."""
    z = convolve(np.r_[0, frac_weights(-b, STEPS)[1:]], errors)
    if b < 1:
        # The variance that a finite grid misses, which grows without bound as b nears 1/2.
        z += noise * np.sqrt(1 - special.gamma(1 - 2 * b) / special.gamma(1 - b) ** 2)
    z = np.concatenate([np.ones_like(z[:, :1]), z], axis=1)
    squares, products = z @ z.swapaxes(1, 2), z @ errors.swapaxes(1, 2)
    out = []
    for first in (1, 0):
        white = np.linalg.solve(np.linalg.cholesky(squares[:, first:, first:]), products[:, first:])
        out.append(np.diagonal((white**2).cumsum(1).cumsum(2), first - 1, 1, 2))
    return out


def main():
    rng, draws = np.random.default_rng(0), []
    for _ in range(DRAWS // BATCH):
        errors, noise = rng.normal(size=(2, BATCH, SERIES, STEPS))
        draws.append([statistics(errors, noise, b) for b in ORDERS])
    draws = np.concatenate(draws, axis=2)
    lines = [
        '"""The rank statistic in the limit, written by ``tests/studies/rank_limits.py``."""',
        '\n__all__ = ["MEANS", "ORDERS", "VARIANCES"]\n',
        f"ORDERS = {ORDERS}",
        "# A row for each b without a constant, then the same with one; a column for each p - r.",
    ]
    for name, table in {"MEANS": draws.mean(axis=2), "VARIANCES": draws.var(axis=2)}.items():
        rows = np.concatenate(table.swapaxes(0, 1))
        lines += [
            f"{name} = (",
            *(f"    ({', '.join(f'{v:.4g}' for v in row)})," for row in rows),
            ")",
        ]
    TARGET.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
