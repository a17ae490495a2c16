"""Local maximization on arrays: within a box, and under nonlinear constraints."""
