import warnings

import numpy as np

from sm_longmemory.models.garch.distributions import DISTRIBUTIONS

SHAPES = {"normal": [], "t": [6.0], "skewt": [6.0, -0.3], "ged": [1.4]}
NOISE = np.random.default_rng(0).standard_t(6, 400) * np.exp(np.sin(np.arange(400) / 30))


def quiet(call, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return call(*args, **options)


def errors_of(dist, *shape):
    return DISTRIBUTIONS[dist](*(shape or SHAPES[dist]))
