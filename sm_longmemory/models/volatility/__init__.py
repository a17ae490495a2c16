"""What the volatility models share."""
