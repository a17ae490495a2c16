"""Order selection, backtests and Monte Carlo studies."""

from sm_longmemory.evaluation._backtest.results import BacktestResults
from sm_longmemory.evaluation._backtest.run import backtest
from sm_longmemory.evaluation._monte_carlo import MonteCarloResults, monte_carlo
from sm_longmemory.evaluation._selection.lags import LagSelection
from sm_longmemory.evaluation._selection.rank import RankSelection, select_coint_rank
from sm_longmemory.evaluation._selection.select import OrderSelection, select_order

__all__ = [
    "BacktestResults",
    "LagSelection",
    "MonteCarloResults",
    "OrderSelection",
    "RankSelection",
    "backtest",
    "monte_carlo",
    "select_coint_rank",
    "select_order",
]
