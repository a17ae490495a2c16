"""Reisen, Rodrigues and Palma (2006), Estimating seasonal long-memory processes: Tables 1-6."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import as_in_the_paper, compare, pairs, parser, printed, show

from sm_longmemory import SARFIMA, SARFIMAProcess, fracdiff
from sm_longmemory.diagnostics import local_whittle, seasonal_gph, whittle
from sm_longmemory.evaluation import monte_carlo

LENGTHS = (240, 480, 3600)
# Their printed bias comes from how the authors computed them, so no tolerance applies.
NOT_REPRODUCIBLE = ("Q", "W", "ML")


class Design(NamedTuple):
    """The process of one table."""

    d: float
    D: float
    period: int


DESIGNS = {
    1: Design(0, 0.2, 4),
    2: Design(0, 0.4, 4),  # The caption misprints D = 0.2.
    3: Design(0, 0.2, 12),
    4: Design(0.1, 0.3, 4),
    5: Design(0.2, 0.4, 4),
    6: Design(0.1, 0.3, 12),
}

# The estimator "v2" is the paper's d_2, and so on. "corr" is the correlation of d and D.
PAPER = printed(
    """
    table estimator of  mean240 MSE240   mean480 MSE480   mean3600 MSE3600
    1  T   D     0.2003  0.0059   0.2026  0.0030   0.1970  0.0002
    1  P   D     0.2034  0.0079   0.2002  0.0034   0.1981  0.0003
    1  v0  D     0.2225  0.0321   0.2011  0.0136   0.1989  0.0012
    1  v1  D     0.1962  0.0110   0.2013  0.0050   0.1952  0.0005
    1  v2  D     0.1845  0.0230   0.2038  0.0119   0.1988  0.0010
    1  Q   D     0.1505  0.0212   0.1691  0.0092   0.1930  0.0009
    1  W   D     0.1644  0.0033   0.1780  0.0016   0.1944  0.0002
    1  ML  D     0.1847  0.0039   0.1964  0.0016   0.2067  0.0003

    2  T   D     0.4047  0.0054   0.4063  0.0031   0.3988  0.0002
    2  P   D     0.4087  0.0074   0.4039  0.0034   0.3999  0.0003
    2  v0  D     0.4301  0.0300   0.4044  0.0153   0.4006  0.0013
    2  v1  D     0.3983  0.0112   0.4045  0.0052   0.3971  0.0005
    2  v2  D     0.3902  0.0235   0.4084  0.0123   0.4005  0.0011
    2  Q   D     0.3559  0.0204   0.3751  0.0093   0.3948  0.0009
    2  W   D     0.3470  0.0065   0.3744  0.0022   0.3951  0.0002
    2  ML  D     0.3891  0.0040   0.4038  0.0018   0.4281  0.0011

    3  T   D     0.1908  0.0093   0.2005  0.0035   0.1979  0.0003
    3  P   D     0.1966  0.0165   0.1972  0.0062   0.1994  0.0005
    3  v0  D     0.1864  0.1532   0.1597  0.0586   0.2000  0.0045
    3  v1  D     0.1737  0.0685   0.2121  0.0211   0.1948  0.0020
    3  v2  D     0.2236  0.0672   0.1900  0.0278   0.1951  0.0020
    3  v3  D     0.1875  0.0625   0.1946  0.0214   0.1953  0.0020
    3  v4  D     0.1749  0.0748   0.2012  0.0186   0.1998  0.0022
    3  v5  D     0.2081  0.0598   0.2214  0.0195   0.2013  0.0020
    3  v6  D     0.1393  0.1818   0.1898  0.0403   0.2021  0.0029
    3  Q   D    -0.0391  0.1402   0.0593  0.0587   0.1806  0.0032
    3  W   D     0.1290  0.0058   0.1507  0.0031   0.1903  0.0003
    3  ML  D     0.1848  0.0060   0.1965  0.0020   0.2055  0.0002

    4  T   d     0.1051  0.0054   0.0960  0.0029   0.103   0.0003
    4  T   D     0.3010  0.0063   0.3057  0.0033   0.2973  0.0003
    4  T   corr -0.2773  -       -0.2911  -       -0.3194  -
    4  P   d     0.1042  0.0054   0.0970  0.0031   0.10256 0.0003
    4  P   D     0.3040  0.0084   0.3036  0.0041   0.2982  0.0004
    4  P   corr -0.2717  -       -0.3849  -       -0.3187  -
    4  v0  d     0.1127  2.1947   0.2358  1.3140   0.1036  0.1153
    4  v0  D     0.3167  2.8071   0.1544  1.6534   0.2968  0.1404
    4  v0  corr -0.9948  -       -0.9953  -       -0.9954  -
    4  v1  D     0.2953  0.0748   0.2999  0.0198   0.2992  0.0018
    4  v2  D     0.2894  0.0537   0.2908  0.0245   0.2956  0.0017
    4  W   d     0.0970  0.0034   0.0990  0.0017   0.10158 0.0002
    4  W   D     0.2495  0.0059   0.2727  0.0022   0.2940  0.0002
    4  W   corr -0.2564  -       -0.2696  -       -0.3003  -
    4  ML  d     0.0792  0.0030   0.0840  0.0018   0.0958  0.0002
    4  ML  D     0.2869  0.0029   0.2931  0.0016   0.3023  0.0002
    4  ML  corr -0.2736  -       -0.2803  -       -0.2906  -

    5  T   d     0.2152  0.0053   0.2056  0.0032   0.20499 0.0004
    5  T   D     0.4043  0.0061   0.4078  0.0033   0.3989  0.0003
    5  T   corr -0.3446  -       -0.2378  -       -0.2684  -
    5  P   d     0.2138  0.0052   0.2066  0.0035   0.20452 0.0004
    5  P   D     0.4090  0.0080   0.4054  0.0041   0.3999  0.0004
    5  P   corr -0.3028  -       -0.3205  -       -0.2809  -
    5  v0  d     0.1564  2.2226   0.3661  1.3501   0.1036  0.1153
    5  v0  D     0.4991  2.8466   0.2350  1.6973   0.4184  0.1380
    5  v0  corr -0.9954  -       -0.9950  -       -0.9953  -
    5  v1  D     0.4025  0.0666   0.4052  0.0197   0.4012  0.0018
    5  v2  D     0.3925  0.0521   0.3960  0.0257   0.3966  0.0018
    5  W   d     0.2064  0.0038   0.2077  0.0021   0.20421 0.0002
    5  W   D     0.3442  0.0073   0.3724  0.0024   0.3953  0.0002
    5  W   corr -0.3113  -       -0.2521  -       -0.2820  -

    6  T   d     0.1038  0.0053   0.0958  0.0026   0.1023  0.0003
    6  T   D     0.2931  0.0092   0.3038  0.0037   0.2991  0.0003
    6  T   corr -0.0673  -       -0.0623  -       -0.1061  -
    6  P   d     0.1107  0.0075   0.0955  0.0038   0.1006  0.0003
    6  P   D     0.2974  0.0161   0.3016  0.0066   0.3006  0.0005
    6  P   corr -0.0362  -       -0.1443  -       -0.1128  -
    6  v0  d     0.0003  7.5976   0.2611  4.4582   0.0728  0.3517
    6  v0  D     0.4078 10.2740   0.0823  5.9931   0.3334  0.4195
    6  v0  corr -0.9928  -       -0.9944  -       -0.9946  -
    6  v1  D     0.2604  0.4123   0.3495  0.1037   0.2873  0.0056
    6  v2  D     0.2821  0.3588   0.2426  0.1164   0.2907  0.0052
    6  v3  D     0.2771  0.4472   0.3259  0.1270   0.3055  0.0062
    6  v4  D     0.3446  0.3884   0.2901  0.1102   0.3177  0.0067
    6  v5  D     0.4316  0.4735   0.3313  0.1096   0.3126  0.0063
    6  v6  D     0.20516 0.52177  0.29617 0.12614  0.30844 0.00851
    6  W   d     0.0920  0.0034   0.0963  0.0016   0.1010  0.0002
    6  W   D     0.1808  0.0154   0.2276  0.0064   0.2888  0.0003
    6  W   corr  0.0634  -        0.0029  -       -0.0788  -
    6  ML  d     0.0792  0.0030   0.0864  0.0016   0.0959  0.0002
    6  ML  D     0.2904  0.0032   0.2951  0.0013   0.3027  0.0002
    6  ML  corr -0.1525  -       -0.0668  -       -0.0906  -
    """,
    labels=3,
)


def simulate(design: Design, n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw exactly; if d + D > ½, integrate an exact seasonal series from an empty past."""
    d, D, period = design
    if d + D < 0.5:
        return SARFIMAProcess(d, D=D, period=period).generate_sample(n, rng=rng)
    return fracdiff(SARFIMAProcess(D=D, period=period).generate_sample(n, rng=rng), -d)


@as_in_the_paper()
def estimate(name: str, design: Design, x: np.ndarray) -> dict[str, float]:
    """Apply one of the paper's estimators. Where the design has d = 0, it is held there."""
    period, both = design.period, design.d != 0
    if name == "ML":
        model = SARFIMA(x, seasonal_order=(0, 0, 0, period), trend="n")
        d, D, _ = model.fit_constrained({} if both else {"d": 0}, cov_type="none").params
        return {"d": d, "D": D}
    if name == "Q":
        found = local_whittle(x, len(x) // (2 * period) - 1, period=period, adapt=False)
    elif name == "W":
        found = whittle(x, period=period, estimate_d=both, adapt=False)
    else:
        where = int(name[1:]) if name[0] == "v" else {"T": "total", "P": "partial"}[name]
        found = seasonal_gph(x, period, frequencies=where, estimate_d=both, adapt=False)
    return {"d": found.d or 0.0, "D": found.D}


def study(table: int, n: int, repetitions: int, jobs: int = 1) -> pd.DataFrame:
    """Return our estimates for one table and length: a row a sample."""
    design = DESIGNS[table]
    estimators: dict[str, Callable] = {
        name: partial(estimate, name, design) for name in PAPER.loc[table].index.unique("estimator")
    }
    return monte_carlo(
        partial(simulate, design, n),
        estimators,
        true={"d": design.d, "D": design.D},
        repetitions=repetitions,
        rng=10_000 * table + n,
        n_jobs=jobs,
    ).estimates


def replicate(
    table: int, repetitions: int, jobs: int = 1, lengths: Sequence[int] = LENGTHS
) -> pd.DataFrame:
    """Set the means, mean squared errors and correlations of one table beside ours."""
    rows = {}
    for n in lengths:
        estimates = study(table, n, repetitions, jobs)
        for (name, of), paper in PAPER.loc[table].iterrows():
            mean, mse, own = paper[f"mean{n}"], paper[f"MSE{n}"], estimates[name]
            judged = np.nan if name in NOT_REPRODUCIBLE else 1
            if of == "corr":
                spread = 0.3 * (1 - mean**2)
                rows[name, of, n, "mean"] = mean, own["d"].corr(own["D"]), judged * spread
                continue
            squares = (own[of] - getattr(DESIGNS[table], of)) ** 2
            rows[name, of, n, "mean"] = mean, own[of].mean(), judged * 0.3 * mse**0.5
            # An MSE of 0.0002 is printed to one digit, so its rounding counts.
            rows[name, of, n, "MSE"] = mse, squares.mean(), judged * (0.35 * mse + 5e-5)
    return compare(rows, ["Estimator", "Of", "n", "statistic"])


def main() -> None:
    options = parser(__doc__, repetitions=1000)
    options.add_argument("--tables", type=int, nargs="+", choices=DESIGNS, default=list(DESIGNS))
    options.add_argument("--lengths", type=int, nargs="+", choices=LENGTHS, default=LENGTHS)
    chosen = options.parse_args()
    for table in chosen.tables:
        found = replicate(table, chosen.repetitions, chosen.jobs, chosen.lengths)
        title = "Table {}: d = {}, D = {}, s = {}".format(table, *DESIGNS[table])
        show(title, pairs(found, ["n", "statistic"], 4))


if __name__ == "__main__":
    main()
