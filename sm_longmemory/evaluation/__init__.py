"""Order selection, backtests and Monte Carlo studies."""

from sm_longmemory.evaluation._backtest import backtest
from sm_longmemory.evaluation._backtest_results import BacktestResults
from sm_longmemory.evaluation._monte_carlo import MonteCarloResults, monte_carlo

__all__ = ["BacktestResults", "MonteCarloResults", "backtest", "monte_carlo"]
