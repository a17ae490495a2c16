"""What FIEGARCH adds to the search of the volatility models."""

from typing import cast

from sm_longmemory._estimation.estimate import Request
from sm_longmemory._estimation.parameters import Layout
from sm_longmemory.models.garch.equation import SHORT
from sm_longmemory.models.garch.fiegarch.equation import Specification
from sm_longmemory.models.garch.likelihood import Likelihood
from sm_longmemory.models.garch.objective import GARCHSearch

__all__ = ["FIEGARCHSearch"]


class FIEGARCHSearch(GARCHSearch):
    """In a long sample, one start shows whether a nested model has a chance."""

    def __init__(self, likelihood: Likelihood, layout: Layout, request: Request) -> None:
        super().__init__(likelihood, layout, request)
        spec, fixed = cast(Specification, likelihood.equation), request.fixed
        self.probes = None if len(likelihood.mean.values) < SHORT or sum(spec.order) > 1 else 1
        if spec.invertible and fixed.get("gamma", float("inf")) < abs(fixed.get("theta", 0)):
            raise ValueError(
                "gamma is fixed below |theta|, outside the region of constraints='invertible'. "
                "Use constraints='none'."
            )
