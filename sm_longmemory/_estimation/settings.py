"""The numbers that steer the search for the highest maximum."""

from dataclasses import dataclass

import numpy as np

from sm_longmemory._numerics.arrays import Array, Floats

__all__ = ["SETTINGS", "SearchSettings"]


@dataclass(frozen=True)
class SearchSettings:
    """Heights are in log-likelihood, and distances in the coordinates of the search's box.

    Unless a comment gives another source, a value is the cheapest with which the search matched
    random starts on the real series of ``tests/estimation/real_series.py``.
    """

    # Two maxima this close in every coordinate are one; so are two of equal height on one ridge.
    same_point: float = 5e-3
    same_height: float = 1e-4
    same_ridge: float = 0.1
    # An ascent this near to a higher point, and at most so far below it, will end where that does.
    merged: float = 0.02
    merged_height: float = 1.0
    # An ascent is hopeless once its value, plus this many times the predicted gain, is so far below
    # its rival. Newton's method predicts half of that gain, and too little on a curved ridge.
    optimism: float = 4.0
    hopeless: float = 0.5
    # A maximum that is not the highest is final once twice its predicted gain is below this.
    rival_tolerance: float = 0.0
    # Past this many models, only those that a fit's own nests directly are still visited.
    most_models: int = 40

    # How many of the screen's maxima are kept, and how many of those are listed if they are lower.
    screened: int = 30
    listed: int = 10
    # The screen's maxima within the first height of its best are climbed in full, and those within
    # the second while they may end within the first. A likelihood ratio of e⁵ is 150.
    rival: float = 5.0
    candidate: float = 10.0
    # Those of a nested model matter only if they could be the highest of all.
    nested: float = 1.5
    # That height grows by this many times what the climb from the screen's best has gained.
    doubt: float = 1.0
    # Once that gain is this large the screen has misled, and so many of its own starts are climbed.
    misled: float = 3.0
    direct: int = 14
    # A root that ends on the unit circle gains so much by itself, which does not count.
    pile_up: float = 3.0
    # Beyond this gain it is lost, as under a strong season with no difference, and more follow.
    lost: float = 30.0
    wide: int = 50

    # After so many steps the last few ascents of a batch go on alone; in the end all do.
    batch_steps: int = 40
    batch_few: int = 2
    batch_most_steps: int = 200
    # An ascent that is still going after so many steps, this near a ridge's end, is tried there.
    slow_steps: int = 25
    ridge_end: float = 0.03

    def is_hopeless(self, reach: Floats, gain: Floats, rival: Floats) -> Array:
        """Whether an ascent at ``reach`` will end far below ``rival``."""
        return np.less(reach + self.optimism * gain, rival - self.hopeless)


SETTINGS = SearchSettings()
