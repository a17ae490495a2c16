"""Order selection, backtests and Monte Carlo studies."""

from sm_longmemory.evaluation._backtest.results import BacktestResults
from sm_longmemory.evaluation._backtest.run import backtest
from sm_longmemory.evaluation._monte_carlo import MonteCarloResults, monte_carlo
from sm_longmemory.evaluation._selection.select import OrderSelection, select_order

__all__ = [
    "BacktestResults",
    "MonteCarloResults",
    "OrderSelection",
    "backtest",
    "monte_carlo",
    "select_order",
]
