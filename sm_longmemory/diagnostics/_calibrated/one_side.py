"""Written by ``python -m tests.studies.calibrate one_side``. Do not edit."""

__all__ = ["ONE_SIDE"]

# fmt: off

# The standard deviation of a robust D over that of least squares, when d is estimated
# too, on one side of one seasonal frequency.
ONE_SIDE: dict[str, list[float]] = {
    "points": [7, 16, 40, 128, 1000],
    "lts": [2.44, 2.37, 2.61, 2.71, 2.68],
    "mm": [1.44, 1.47, 1.02, 0.94, 0.99],
}
