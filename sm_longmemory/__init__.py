"""Long-memory time-series models and diagnostics for statsmodels."""

__version__ = "0.1.0"
