"""The documented limits, checked before anything large is allocated."""

__all__ = ["LIMITS", "check_length", "check_limit"]

LIMITS = {
    "rows": 50_000_000,
    "gaps": 5_000,
    "regressors": 1_000,
    "ARMA coefficients": 60,
    "ARMA lags": 5_000,
    "integer differences": 3,
    "period": 2_000,
    "series": 12,
    "lagged differences": 24,
    "lag coefficients": 1_000,
    "poles": 100,
    "draws": 1_000_000,
    "steps": 10_000_000,
    "simulated values": 200_000_000,
}


def check_limit(kind: str, value: int, remedy: str = "") -> None:
    """Raise if ``value`` is over the limit on ``kind``."""
    if value > LIMITS[kind]:
        raise ValueError(
            f"The limit on {kind} is {LIMITS[kind]:,}, and this call asks for {value:,}. "
            f"{remedy}".strip()
        )


def check_length(count: int, needed: int, title: str) -> None:
    """Refuse a series that is too short for a model."""
    if count < needed:
        raise ValueError(
            f"Too few observations: this {title} needs at least {needed}, and the series has "
            f"{count}. Use a longer series or a smaller model."
        )
