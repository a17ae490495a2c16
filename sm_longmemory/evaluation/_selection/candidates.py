"""The fits among which an order is chosen."""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, cast

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._report.warning import Heard
from sm_longmemory.evaluation._problems import convergence, watch
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.fisv.model import FISV
from sm_longmemory.models.sarfima.model import SARFIMA, fit_from, search_orders

__all__ = ["Candidate", "Fit", "Fitter", "Grid", "affordable_terms"]

# A series of this length gets one ARMA term, and each doubling of it one more. In the shorter
# series of the M3 competition, the terms that BIC took beside the memory made forecasts worse.
_FIRST_TERM = 48


def affordable_terms(model: LongMemoryModel) -> int:
    """Return how many ARMA terms are tried in the model's series."""
    return int(model.nobs // _FIRST_TERM).bit_length()


class Candidate(NamedTuple):
    """Orders as the constructor takes them, and for a short-memory rival the values held."""

    order: tuple[Any, ...]
    seasonal_order: tuple[Any, ...] | None
    fixed: dict[str, float]
    # Its maxima, if they are known already.
    modes: list[Mode] | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's options."""
        seasonal = {} if self.seasonal_order is None else {"seasonal_order": self.seasonal_order}
        return {"order": self.order, **seasonal}


@dataclass(frozen=True)
class Grid:
    """The (p, q) and the (P, Q) to try, with at most so many ``terms`` in all.

    ``seasonal`` is None if the model has no seasonal orders to search.
    """

    plain: list[tuple[int, int]]
    seasonal: list[tuple[int, int]] | None
    terms: int

    def candidates(self, model: LongMemoryModel, *, short: bool = False) -> list[Candidate]:
        """Return the candidates with the model's differences, smallest first."""
        pairs = product(self.seasonal or [(0, 0)], self.plain)
        orders = [(*plain, *more) for more, plain in pairs if sum(plain + more) <= self.terms]
        if not isinstance(model, SARFIMA):
            return [Candidate(order[:2], None, {"d": 0.0} if short else {}) for order in orders]
        k, (_, K, _, s) = model.order[1], model.seasonal_order
        fixed = {"d": float(k), **({"D": float(K)} if s > 1 else {})} if short else {}
        return [
            Candidate((p, k, q), (P, K, Q, s) if self.seasonal else model.seasonal_order, fixed)
            for p, q, P, Q in orders
        ]


class Fit(NamedTuple):
    """A candidate with its results, which are None if it failed."""

    candidate: Candidate
    results: LongMemoryResults | None
    problems: list[Heard]


@dataclass(frozen=True)
class Fitter:
    """Fits candidates to the data of one model, with that model's other options.

    ``options`` are those that the user gave for `fit`.
    """

    model: LongMemoryModel
    options: dict[str, Any]

    @property
    def _comparing(self) -> dict[str, Any]:
        """The options that give the maximum alone, on which the criteria rest."""
        method = self.options.get("method")
        # FISV's default is a maximum already, and its options say of what.
        if method in ("auto", "bayes") or not (method or isinstance(self.model, FISV)):
            method = "mle"
        return {**self.options, "method": method, "cov_type": "none"}

    def candidates(self, grid: Grid) -> tuple[list[Candidate], list[Candidate]]:
        """Return those with long and with short memory; with their maxima, if one search serves."""
        long, short = grid.candidates(self.model), grid.candidates(self.model, short=True)
        found = None
        if type(self.model) is SARFIMA and self._comparing["method"] == "mle" and len(long) > 1:
            # If the largest cannot be fitted, each candidate will say for itself what is wrong.
            with watch():
                orders, seasonal = zip(*(candidate[:2] for candidate in long), strict=True)
                highest = (tuple(map(max, zip(*rows, strict=True))) for rows in (orders, seasonal))
                largest = Candidate(next(highest), next(highest), {})
                *models, nesting = (self.model.clone(**c.options) for c in (*long, largest))
                maxiter = self.options.get("maxiter", 500)
                found = search_orders(nesting, models, short[0].fixed, maxiter)
        if found is None:
            return long, short
        both = [c._replace(modes=modes) for c, modes in zip(long + short, found, strict=True)]
        return both[: len(long)], both[len(long) :]

    def _fit(self, candidate: Candidate, options: dict[str, Any]) -> Fit:
        results = None
        with watch() as problems:
            model = self.model.clone(**candidate.options)
            if candidate.modes:
                fitted = fit_from(cast(SARFIMA, model), candidate.modes, candidate.fixed, "none")
            else:
                fitted = model.fit_constrained(candidate.fixed, **options)
            if not abs(fitted.llf) < float("inf"):
                raise ValueError(f"The log-likelihood is {fitted.llf}.")
            problems += convergence(fitted)
            results = fitted
        return Fit(candidate, results, problems)

    def __call__(self, candidate: Candidate) -> Fit:
        return self._fit(candidate, self._comparing)

    def choose(self, fits: list[Fit], ic: str) -> tuple[Fit | None, list[Fit]]:
        """Return the best, fitted as the user would, and the fits with it; None if all failed."""
        fits, final = list(fits), set[int]()
        while places := [i for i, fit in enumerate(fits) if fit.results is not None]:
            best = min(places, key=lambda i: getattr(fits[i].results, ic))
            if best in final:
                return fits[best], fits
            # Now and then its own search ends elsewhere than the shared one, and another is best.
            fits[best] = self._fit(fits[best].candidate._replace(modes=None), self.options)
            final.add(best)
        return None, fits
