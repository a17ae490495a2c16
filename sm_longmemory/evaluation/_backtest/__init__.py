"""Out-of-sample comparisons of our models and other packages'."""
