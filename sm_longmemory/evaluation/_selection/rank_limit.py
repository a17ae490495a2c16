"""P-values from the limit of FCVAR's rank statistic."""

import numpy as np
from scipy import interpolate, special

from sm_longmemory.evaluation._selection.rank_moments import MEANS, ORDERS, VARIANCES

__all__ = ["limit_pvalue"]


def limit_pvalue(statistic: float, trends: int, b: float, constant: bool) -> float:
    """Return the p-value with p - r common ``trends``, and with a level or restricted constant.

    Below b = ½ the limit is χ². Above, it is taken as the gamma law of the simulated moments.
    """
    if b < 0.5:
        return float(special.chdtrc(trends**2, statistic))
    # As b falls to ½, the limit tends to a χ² in which the constant counts as a regressor.
    df, rows = trends * (trends + constant), slice(constant * len(ORDERS), None)
    mean, variance = (
        interpolate.pchip_interpolate(
            [0.5, *ORDERS], [first, *np.array(table)[rows][: len(ORDERS), trends - 1]], b
        )
        for first, table in ((df, MEANS), (2 * df, VARIANCES))
    )
    return float(special.gammaincc(mean**2 / variance, statistic * mean / variance))
