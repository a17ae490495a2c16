"""Names for the types that users pass in and get back, and for what is saved."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sm_longmemory._numerics.arrays import Array

__all__ = ["Fourier", "Frequency", "Label", "Labelled", "Order", "Params", "Seed", "State", "Table"]

# A series or regressors: a list, an array, pandas, or whatever has `to_pandas`.
Table: TypeAlias = ArrayLike | pd.Series | pd.DataFrame
# pandas if pandas came in, and otherwise an array.
Labelled: TypeAlias = pd.Series | pd.DataFrame | Array
# A position, or a label such as a date.
Label: TypeAlias = Hashable
Frequency: TypeAlias = str | pd.offsets.BaseOffset
Params: TypeAlias = ArrayLike | Mapping[str, float] | pd.Series
# Each entry is a count or a list of lags; None leaves a number of differences to the data.
Order: TypeAlias = Sequence[int | Sequence[int] | None]
Fourier: TypeAlias = Mapping[float, int]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None
# Builtins and arrays by name, as a file holds them.
State: TypeAlias = dict[str, Any]
