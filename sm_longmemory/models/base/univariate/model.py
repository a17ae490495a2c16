"""The base of the models of one series."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from sm_longmemory._data.aliases import Labelled, Params
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.model import BaseModel
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.base.results import BaseResults
from sm_longmemory.models.base.univariate.predictor import Predictor
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.base.univariate.simulation import SimulatingModel

__all__ = ["LongMemoryModel"]

Results = TypeVar("Results", bound=LongMemoryResults)


class LongMemoryModel(SimulatingModel, BaseModel[Results]):
    """A `BaseModel` that also has a ``predictor``, which makes a `Predictor` from parameters."""

    _results_class: ClassVar[type[BaseResults]] = LongMemoryResults

    def __init__(
        self,
        sample: Sample,
        parts: Parts,
        predictor: Callable[[Array], Predictor],
        options: dict[str, object],
        missing: str,
    ) -> None:
        super().__init__(sample, parts, options, missing)
        self._predictor = predictor

    def predict(self, params: Params, *args: Any, **options: Any) -> Labelled:
        """Predict at given parameters.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
        *args, **options
            The arguments of the results' ``predict``.

        Returns
        -------
        Series or ndarray
        """
        return self.filter(params).predict(*args, **options)
