"""The fits among which an order is chosen."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sm_longmemory._data.alerts import Note
from sm_longmemory.evaluation._problems import convergence, watch
from sm_longmemory.models.base.model import LongMemoryModel

__all__ = ["Candidate", "Fit", "Fitter", "best"]


class Candidate(NamedTuple):
    """Orders as the constructor takes them, and for a short-memory rival the values held."""

    order: tuple[int, ...]
    seasonal_order: tuple[int, ...] | None
    fixed: dict[str, float]


class Fit(NamedTuple):
    """A candidate with its results, which are None if it failed."""

    candidate: Candidate
    results: Any
    problems: list[Note]


@dataclass(frozen=True)
class Fitter:
    """Fits candidates to the data of one model, with that model's other options."""

    model: LongMemoryModel
    options: dict[str, Any]

    def build(self, candidate: Candidate) -> LongMemoryModel:
        """Return the candidate's model."""
        orders = {"order": candidate.order}
        if candidate.seasonal_order is not None:
            orders["seasonal_order"] = candidate.seasonal_order
        return self.model.clone(**orders)

    def __call__(self, candidate: Candidate) -> Fit:
        results = None
        with watch() as problems:
            fitted = self.build(candidate).fit_constrained(candidate.fixed, **self.options)
            if not abs(fitted.llf) < float("inf"):
                raise ValueError(f"The log-likelihood is {fitted.llf}.")
            problems += convergence(fitted)
            results = fitted
        return Fit(candidate, results, problems)


def best(fits: list[Fit], ic: str) -> Fit | None:
    """Return the fit with the lowest criterion, or None if all failed."""
    fitted = [fit for fit in fits if fit.results is not None]
    return min(fitted, key=lambda fit: getattr(fit.results, ic), default=None)
