"""Keywords of arch and of older statsmodels, answered with their counterparts here."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

__all__ = ["names_counterparts", "refuse_foreign"]

Function = TypeVar("Function", bound=Callable[..., Any])

_COUNTERPARTS = {
    "first_obs last_obs hold_back": (
        "Fit a slice, such as y[:n]. Then add the rest with results.append(y[n:]), or use "
        "evaluation.backtest."
    ),
    "horizon h n_periods": "Use steps=, as in forecast(steps=5) or forecast_variance(steps=5).",
    "o power": "FIAPARCH and FIEGARCH have asymmetry, and FIAPARCH a power. Lags go in order=.",
    "p q": "Use order=(p, q).",
    "vol": "The class sets the variance equation: for GARCH, use fit_constrained({'d': 0}).",
    "mean lags": "Use trend= and, in the GARCH models, mean_order=(p, q).",
    "x exog_oos": "Use exog=.",
    "rescale": "The results do not depend on the unit, so leave it out.",
    "backcast": "Use presample= in the constructor.",
    "starting_values": "Use start_params=.",
    "update_freq show_warning full_output": "Use disp=.",
    "method_kwargs options": "Use maxiter= and start_params= in fit.",
    "random_state seed": "Use rng=.",
    "simulations": "Use repetitions=.",
    "nobs burn": "Use nsimulations=, and drop any leading values yourself.",
    "typ": "Predictions are always of the levels: for typ='linear', take predict(...).diff().",
    "alpha": "Use get_forecast(steps).conf_int(alpha) or get_prediction(...).conf_int(alpha).",
    "start reindex align": "For forecasts from many origins, use evaluation.backtest.",
    "enforce_stationarity enforce_invertibility": "Both always hold; see order for differences.",
}
_BY_KEYWORD = {name: text for names, text in _COUNTERPARTS.items() for name in names.split()}


def refuse_foreign(keywords: Iterable[str]) -> None:
    """Raise at the first keyword that is known from another package."""
    for name in keywords:
        if name in _BY_KEYWORD:
            raise TypeError(f"Unexpected keyword argument {name!r}. {_BY_KEYWORD[name]}")


def names_counterparts(function: Function) -> Function:
    """Make a function answer such keywords, unless they are its own."""
    own = set(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        refuse_foreign(name for name in keywords if name not in own)
        return function(*args, **keywords)

    return cast(Function, checked)
