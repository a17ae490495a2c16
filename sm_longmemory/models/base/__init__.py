"""What all models share: parameters, search, covariances, labels, summaries, saving."""
