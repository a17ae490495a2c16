"""Gaussian series with a Toeplitz covariance: solvers, single and batched, and gaps."""
