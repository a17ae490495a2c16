"""What all models share: parameters, search, covariances, labels, summaries, saving."""

__all__: list[str] = []
