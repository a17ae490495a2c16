"""What the volatility models share."""

__all__: list[str] = []
