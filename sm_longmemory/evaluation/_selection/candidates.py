"""The fits among which an order is chosen."""

from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._report.warning import Heard
from sm_longmemory.evaluation._problems import convergence, watch
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.fisv.model import FISV
from sm_longmemory.models.sarfima.model import SARFIMA, fit_from, search_orders

__all__ = ["Candidate", "Fit", "Fitter", "best"]


def maximum(model: LongMemoryModel) -> dict[str, str]:
    """Return the option of `fit` that asks for the maximum alone, on which the criteria rest."""
    return {} if isinstance(model, FISV) else {"method": "mle"}


class Candidate(NamedTuple):
    """Orders as the constructor takes them, and for a short-memory rival the values held."""

    order: tuple[int, ...]
    seasonal_order: tuple[int, ...] | None
    fixed: dict[str, float]
    # Its maxima, if they are known already.
    modes: list[Mode] | None = None


class Fit(NamedTuple):
    """A candidate with its results, which are None if it failed."""

    candidate: Candidate
    results: LongMemoryResults | None
    problems: list[Heard]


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

    def searched(
        self, long: list[Candidate], short: list[Candidate]
    ) -> tuple[list[Candidate], list[Candidate]]:
        """Return the candidates with their maxima, where one search can find them for all."""
        found = None
        exact = self.options.get("method") in (None, "mle")
        if type(self.model) is SARFIMA and exact and len(long) > 1:
            # If the largest cannot be fitted, each candidate will say for itself what is wrong.
            with watch():
                models = cast(list[SARFIMA], list(map(self.build, long)))
                found = search_orders(models, short[0].fixed, self.options.get("maxiter", 500))
        if found is None:
            return long, short
        both = [c._replace(modes=modes) for c, modes in zip(long + short, found, strict=True)]
        return both[: len(long)], both[len(long) :]

    def in_full(self, fits: list[Fit], ic: str) -> list[Fit]:
        """Return the fits, the best with its lower maxima too, which `searched` leaves out."""
        if (top := best(fits, ic)) is None or not top.candidate.modes:
            return fits
        alone = self(top.candidate._replace(modes=None))
        if (
            alone.results is None
            or top.results is None
            or alone.results.llf < top.results.llf - 1e-6
        ):
            return fits
        return [alone if fit is top else fit for fit in fits]

    def __call__(self, candidate: Candidate) -> Fit:
        results = None
        with watch() as problems:
            model = self.build(candidate)
            if candidate.modes:
                cov_type = self.options.get("cov_type")
                fitted = fit_from(cast(SARFIMA, model), candidate.modes, candidate.fixed, cov_type)
            else:
                fitted = model.fit_constrained(
                    candidate.fixed, **{**maximum(model), **self.options}
                )
            if not abs(fitted.llf) < float("inf"):
                raise ValueError(f"The log-likelihood is {fitted.llf}.")
            problems += convergence(fitted)
            results = fitted
        return Fit(candidate, results, problems)


def best(fits: list[Fit], ic: str) -> Fit | None:
    """Return the fit with the lowest criterion, or None if all failed."""
    fitted = [fit for fit in fits if fit.results is not None]
    return min(fitted, key=lambda fit: getattr(fit.results, ic), default=None)
