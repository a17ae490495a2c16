"""What all candidates of a SARFIMA share: the integer differences, a drift and a fixed season.

Likelihoods after different numbers of differences are of different data, so no criterion can make
that choice. With None for the numbers, one likelihood reaches to both sides of the bounds, and its
posterior tells on which side the series lies. It is averaged over small orders by their marginal
likelihoods, since the highest maximum of any one may trade the memory for an AR root.
"""

from collections.abc import Collection, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from sm_longmemory._report.notes import Note
from sm_longmemory._report.warning import silenced
from sm_longmemory.evaluation._problems import watch
from sm_longmemory.evaluation._selection.candidates import Candidate, Grid, affordable_terms
from sm_longmemory.models.base.posterior import log_evidence
from sm_longmemory.models.sarfima import SARFIMA

__all__ = ["choose_structure"]

# Enough to tell a probability to within about 0.03.
_DRAWS = 300
_SMALL = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0)]
# A probability between this and its complement leaves a choice ambiguous.
_CLEAR = 0.1
# A second difference is looked into if d, with no ARMA terms, is more likely than not above this.
# The prior and the bound at 3/2 pull a d of 2 down to 1.3 in a series of 15 values.
_CROWDED = 1.2
_MOST_HARMONICS = 12
# About the longest series of the M3 competition, on which the penalties for a drift were compared.
_SHORT = 150


def _probability(draws: pd.DataFrame, event: pd.Series) -> float:
    return float(np.average(event, weights=draws["weight"]))


def _evidence(model: SARFIMA, with_drift: bool) -> pd.DataFrame:
    """Return the posterior's draws of what decides, with the log marginal likelihood."""
    fit = model.fit(method="bayes", draws=_DRAWS, cov_type="none")
    draws, (p, _, q) = cast(pd.DataFrame, fit.draws), model.order
    ar = 1 - draws[[f"ar.L{lag + 1}" for lag in range(p)]].sum(axis=1)
    ma = 1 + draws[[f"ma.L{lag + 1}" for lag in range(q)]].sum(axis=1)
    # A root nearer to 1 than the sample's lowest frequency acts as a unit of memory.
    lowest = 2 * np.pi / model.nobs
    columns = {
        "d": draws["d"] + (ar < lowest) * bool(p) - (ma < lowest) * bool(q),
        "D": draws["D"] if model.seasonal_order[3] > 1 else 0.0,
        "drift": draws["drift"] if with_drift else 0.0,
        "evidence": log_evidence(fit),
    }
    return pd.DataFrame(columns)


def _at_zero(draws: pd.DataFrame, K: int) -> pd.Series:
    """Return the memory at frequency zero that ``K`` seasonal differences leave."""
    return draws["d"] + np.maximum(draws["D"] - K, 0)


def _verdict(letter: str, lower: int, share: float, taken: bool) -> Note:
    text = (
        f"{letter} = {lower + taken}: the probability that the memory lies beyond what "
        f"{letter} = {lower} allows is {share:.2f}."
    )
    if not _CLEAR < share < 1 - _CLEAR:
        return Note("differences", text, parameter=letter)
    remedy = f"The choice is ambiguous: compare {letter}={lower + (not taken)} in a backtest."
    return Note("ambiguous_differences", text, remedy, parameter=letter)


class _Chooser:
    """Holds the model as far as it is decided, and the reason for each decision."""

    def __init__(self, model: SARFIMA, grid: Grid) -> None:
        self.model, self.notes = model, dict[str, Note]()
        self.k, (P, self.K, Q, self.period) = model.order[1], model.seasonal_order
        # One term fewer than the candidates have: these models also estimate what is left open.
        small = _SMALL[: 3 if self.period > 1 else None]
        small = [pair for pair in small if sum(pair) < max(affordable_terms(model), 1)]
        self._plain = [pair for pair in small if pair in grid.plain]
        self._seasonal = [pair for pair in small if pair in (grid.seasonal or ())] or [(P, Q)]

    def orders(self, k: int | None, K: int | None, *, seasonal: bool = False) -> list[Candidate]:
        """Return small orders, which vary either the seasonal terms or the others."""
        return [
            Candidate((p, k, q), (P, K, Q, self.period), {})
            for p, q in self._plain[: 1 if seasonal else None]
            for P, Q in self._seasonal[: None if seasonal else 1]
        ]

    def _obstacle(self, k: int, K: int) -> str | None:
        """Say why these differences cannot be taken, if they cannot."""
        try:
            _ = self.model.clone(**self.orders(k, K)[0].options).start_params
        except ValueError as error:
            return str(error)
        return None

    def can_try(self, letter: str, k: int, K: int) -> bool:
        if reason := self._obstacle(k, K):
            text = f"{letter} = 0: a difference could not be tried. {reason}"
            self.notes[letter] = Note("untried_difference", text, parameter=letter)
        return reason is None

    def _posterior(self, orders: Sequence[Candidate], **options: Any) -> pd.DataFrame | None:
        """Return the draws of all the orders, indexed by their place, with a ``weight`` each."""
        parts = {}
        for place, candidate in enumerate(orders):
            with watch(), silenced():
                model = self.model.clone(**candidate.options, **options)
                parts[place] = _evidence(model, "trend" in options)
        if not parts:
            return None
        draws = pd.concat(parts)
        return draws.assign(weight=np.exp(draws["evidence"] - draws["evidence"].max()))

    def season(self, k: int | None, choose: bool) -> None:
        """Find the best small seasonal order for the later steps, and ``choose`` K if asked."""
        choose = choose and self.can_try("K", self.k, 1)
        if not choose and len(self._seasonal) == 1:
            return
        k = self.k if self._obstacle(1, self.K + choose) else k
        draws = self._posterior(self.orders(k, None if choose else self.K, seasonal=True))
        if draws is None:
            return
        # Without its terms D would stand in for them, and add to the memory at frequency zero.
        self._seasonal = [self._seasonal[draws["weight"].idxmax()[0]]]
        if choose:
            share = _probability(draws, draws["D"] > 0.5)
            self.K, self.notes["K"] = int(share > 0.5), _verdict("K", 0, share, share > 0.5)

    def fixed_season(self, k: int | None, ic: str) -> None:
        """Add the harmonics that serve best, unless seasonal memory alone serves better."""
        period, k = self.period, self.k if self._obstacle(1, 0) else k

        def criterion(harmonics: int, season: int) -> float:
            with watch(), silenced():
                model = self.model.clone(
                    order=(self._plain[:2][-1][0], k, 0),
                    seasonal_order=(0, 0, 0, season),
                    fourier={period: harmonics} if harmonics else None,
                )
                return getattr(model.fit(method="mle", cov_type="none"), ic)
            return np.inf

        # Without seasonal memory the fits are quick.
        counts = range(min(period // 2, _MOST_HARMONICS) + 1)
        best = min(counts, key=lambda harmonics: criterion(harmonics, 0))
        if best and criterion(best, period) < criterion(0, period):
            fourier = {period: best}
            text = f"The seasonal pattern is largely fixed, so every fit has fourier={fourier}."
            self.model = self.model.clone(fourier=fourier)
            self.notes["fourier"] = Note("fixed_season", text)

    def drift(self, k: int | None) -> pd.DataFrame | None:
        """Weigh a drift, and return the posterior with it if it is taken."""
        trend = "ct" if k == self.K == 0 else "t"
        if (draws := self._posterior(self.orders(k, self.K), trend=trend)) is None:
            return None
        mean = np.average(draws["drift"], weights=draws["weight"])
        ratio = abs(mean) / np.average((draws["drift"] - mean) ** 2, weights=draws["weight"]) ** 0.5
        # A short series that wanders loses more by a missing drift than by a needless one, and
        # gets Akaike's penalty. Hannan and Quinn's is the least that in the long run keeps one out.
        n, wanders = self.model.nobs, _probability(draws, _at_zero(draws, 0) > 0.5) > 0.5
        least = np.sqrt(2 if wanders and n <= _SHORT else max(2 * np.log(np.log(n)), 2))
        found = f"allowing for the memory, it is {ratio:.2f} standard deviations from zero"
        text = f"{found}, and {least:.2f} are needed."
        # Steps that persist hide their mean, and d would carry the trend on in its place.
        hidden = n <= _SHORT and _probability(draws, draws["d"] > 1) > 1 - _CLEAR
        if hidden and ratio <= least:
            text = f"{found}, but with d above 1 so short a series cannot rule one out."
        taken = hidden or ratio > least
        text = f"{'Every' if taken else 'No'} fit has a drift: {text}"
        self.notes["drift"] = Note("drift" if taken else "no_drift", text)
        return draws if taken else None

    def difference(self, draws: pd.DataFrame | None) -> None:
        """Choose k, from these ``draws`` of a model that leaves it open if there are any."""
        if draws is None and (draws := self._posterior(self.orders(None, self.K))) is None:
            return
        memory = _at_zero(draws, self.K)
        share = _probability(draws, memory > 0.5)
        self.k, self.notes["k"] = int(share > 0.5), _verdict("k", 0, share, share > 0.5)
        if self.K or memory.iloc[:_DRAWS].median() < _CROWDED or self._obstacle(2, 0):
            return
        # The plainest model is quick, and mostly settles it.
        for count in sorted({1, len(self._plain)}):
            draws = self._posterior(self.orders(2, 0)[:count])
            if draws is None or (share := _probability(draws, _at_zero(draws, 0) > 1.5)) <= 0.5:
                return
        # A needless second difference carries the last slope on for ever, at a great cost.
        taken = share >= 1 - _CLEAR
        self.k, self.notes["k"] = 1 + taken, _verdict("k", 1, share, taken)


def choose_structure(
    model: SARFIMA, grid: Grid, free: Collection[str], ic: str
) -> tuple[SARFIMA, list[Note]]:
    """Return the model with the ``free`` ones of k, K, fourier and trend decided, and why."""
    chooser = _Chooser(model, grid)
    k = None if "k" in free else chooser.k
    if "K" in free or "trend" in free or k is None:
        chooser.season(k, "K" in free)
    if "K" in free and "fourier" in free and not chooser.K:
        chooser.fixed_season(k, ic)
    if k is None and not chooser.can_try("k", 1, chooser.K):
        k = 0
    # The drift comes before k where it can, since a trend that is left out passes for memory.
    early = "trend" in free and k is None and not chooser.K
    drifting = chooser.drift(None) if early else None
    if k is None:
        chooser.difference(drifting)
    P, _, Q, period = model.seasonal_order
    options: dict[str, Any] = {
        "order": (0, chooser.k, 0),
        "seasonal_order": (P, chooser.K, Q, period),
    }
    if "trend" in free:
        differences = chooser.k + chooser.K
        if differences > 1:
            drifting = None
            chooser.notes.pop("drift", None)
        elif not early:
            drifting = chooser.drift(chooser.k)
        options["trend"] = ("c" * (not differences) + "t" * (drifting is not None)) or "n"
    return chooser.model.clone(**options), list(chooser.notes.values())
