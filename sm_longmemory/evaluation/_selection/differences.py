"""The numbers of integer differences of a SARFIMA, and any fixed seasons in place of one.

Likelihoods after different numbers of differences are of different data, so no criterion can make
this choice. With None for the numbers, one likelihood reaches to both sides of the bounds, and its
posterior tells on which side the series lies. It is averaged over small orders by their marginal
likelihoods, since the highest maximum of any one may trade the memory for an AR root.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sm_longmemory._report.warning import silenced
from sm_longmemory.evaluation._problems import watch
from sm_longmemory.evaluation._selection.candidates import Fit
from sm_longmemory.models.base.posterior import log_evidence
from sm_longmemory.models.base.results import warned
from sm_longmemory.models.base.univariate.transform import read_transform
from sm_longmemory.models.sarfima import SARFIMA
from sm_longmemory.models.sarfima.notes import OVERDIFFERENCED, UNDERDIFFERENCED
from sm_longmemory.models.sarfima.results import SARFIMAResults

__all__ = ["Choice", "Differences", "choose_harmonics", "objections"]

_DRAWS = 300
_SMALL = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0)]
# A probability between this and its complement leaves a choice ambiguous.
_CLEAR = 0.1
_MOST_HARMONICS = 12
_NAMES = ("integer difference", "seasonal difference")


class Choice(NamedTuple):
    """(k, K), and for each that was chosen the probability of needing more, and the reason."""

    whole: tuple[int, int]
    more: dict[int, float]
    notes: dict[int, str]


def objections(fit: Fit) -> tuple[int, int]:
    """Return by how much a fit's own warnings would change k and K."""
    changes = {"d": 0, "D": 0}
    for note in () if fit.results is None else warned(fit.results):
        if note.code == UNDERDIFFERENCED:
            changes[str(note.parameter)] = 1
        elif note.code == OVERDIFFERENCED:
            changes[str(note.parameter)] = changes[str(note.parameter)] or -1
    return changes["d"], changes["D"]


class Differences:
    """Chooses the ``free`` ones of k (0) and K (1) for a model, among ARMA orders up to these."""

    def __init__(
        self,
        model: SARFIMA,
        plain: Collection[tuple[int, int]],
        seasonal: Collection[tuple[int, int]],
        free: Collection[int],
    ) -> None:
        self._model, self._free, self._period = model, free, model.seasonal_order[3]
        self._plain = [order for order in _SMALL[: 4 if self._period > 1 else 5] if order in plain]
        self._seasonal = [order for order in _SMALL[:3] if order in list(seasonal)]
        self._seasonal = self._seasonal if len(seasonal) > 1 else list(seasonal)

    def obstacle(self, whole: tuple[int, int]) -> str | None:
        """Say why these differences cannot be taken, if they cannot."""
        (P, Q), (k, K) = self._seasonal[0], whole
        try:
            _ = self._model.clone(
                order=(0, k, 0), seasonal_order=(P, K, Q, self._period)
            ).start_params
        except ValueError as error:
            return str(error)
        return None

    def _open(
        self,
        whole: tuple[int, int],
        axes: Collection[int],
        plain: tuple[int, int],
        seasonal: tuple[int, int],
    ) -> SARFIMA:
        """Return the model that has ``whole`` differences, and one more left open on ``axes``."""
        model, (p, q), (P, Q) = self._model, plain, seasonal
        k, K = (None if axis in axes else whole[axis] for axis in (0, 1))
        options: dict[str, Any] = {"order": (p, k, q), "seasonal_order": (P, K, Q, self._period)}
        if not (k is None and whole[0]):
            return model.clone(**options)
        transform = read_transform(model.transform)
        endog = model.endog if transform is None else transform.forward(model.endog)
        y, x = (v if v is None else np.diff(v, whole[0], axis=0) for v in (endog, model.exog))
        return SARFIMA(y, x, cycles=model.cycles, fourier=model.fourier, **options)

    def _memory(self, whole: tuple[int, int], axes: Collection[int]) -> pd.DataFrame | None:
        """Return draws of d and D beyond ``whole``, with their weights."""
        fits: dict[tuple[tuple[int, int], ...], SARFIMAResults] = {}
        for seasonal in self._seasonal:
            # The seasonal orders are tried with the best of the others.
            best = [max(fits, key=lambda key: log_evidence(fits[key]))[0]] if fits else self._plain
            for plain in best:
                with watch(), silenced():
                    model = self._open(whole, axes, plain, seasonal)
                    fits[plain, seasonal] = model.fit(method="bayes", draws=_DRAWS, cov_type="none")
        if not fits:
            return None
        top, parts = max(map(log_evidence, fits.values())), []
        for fit in fits.values():
            draws: pd.DataFrame = fit.draws
            d, D = draws["d"], draws["D"] if self._period > 1 else 0.0
            d, D = d - whole[0] * (0 not in axes), D - whole[1] * (1 not in axes)
            parts.append(pd.DataFrame({"d": d, "D": D, "weight": np.exp(log_evidence(fit) - top)}))
        return pd.concat(parts)

    def choose(self, whole: tuple[int, int]) -> Choice:
        """Return the differences, from ``whole`` upward."""
        more, notes, free = dict[int, float](), dict[int, str](), list(self._free)
        while free:
            # A seasonal difference first: it also takes a unit root from frequency zero.
            axes, trial = [], list(whole)
            for axis in sorted(free, reverse=True):
                trial[axis] += 1
                if reason := self.obstacle((trial[0], trial[1])):
                    trial[axis] -= 1
                    text = (
                        f"{'kK'[axis]} = {whole[axis]}: one more {_NAMES[axis]} could not be tried."
                    )
                    notes.setdefault(axis, f"{text} {reason}")
                else:
                    axes.append(axis)
            if not axes or (draws := self._memory(whole, axes)) is None:
                break
            counts = list(whole)
            for axis in axes:
                seasonal = draws["D"] - (counts[1] - whole[1])
                beyond = seasonal > 0.5 if axis else np.maximum(seasonal, 0) + draws["d"] > 0.5
                more[axis] = share = float(np.average(beyond, weights=draws["weight"]))
                draws = draws[beyond == (share > 0.5)]
                if share > 0.5 or not whole[axis] or share > _CLEAR:
                    notes[axis] = _verdict(axis, whole[axis], share, self._period > 1)
                if share > 0.5:
                    counts[axis], more[axis] = counts[axis] + 1, 0.0
            # Only memory that crowds the new bound is looked at again.
            total = np.maximum(draws["D"] - (counts[1] - whole[1]), 0) + draws["d"]
            crowded = np.average(total > 1.3, weights=draws["weight"])
            free = [0] if counts[0] > whole[0] and crowded > _CLEAR else []
            whole = counts[0], counts[1]
        return Choice(whole, more, notes)


def _verdict(axis: int, lower: int, share: float, seasonal: bool) -> str:
    letter, taken = "kK"[axis], share > 0.5
    memory = "D" if axis else "the memory at frequency zero" if seasonal else "d"
    text = (
        f"{letter} = {lower + taken}: averaged over small models, the probability that {memory} "
        f"lies beyond what {letter} = {lower} allows is {share:.2f}."
    )
    if _CLEAR < share < 1 - _CLEAR:
        text += f" The choice is ambiguous: compare {letter}={lower + (not taken)} in a backtest."
    return text


def choose_harmonics(
    model: SARFIMA, whole: tuple[int, int], order: tuple[int, int], ic: str
) -> int:
    """Return how many harmonics of a fixed seasonal pattern serve best; none if D serves better."""
    period, k = model.seasonal_order[3], whole[0]

    def criterion(harmonics: int, season: int) -> float:
        with watch(), silenced():
            options = {"order": (order[0], k, order[1]), "seasonal_order": (0, 0, 0, season)}
            fourier = {period: harmonics} if harmonics else None
            return getattr(
                model.clone(fourier=fourier, **options).fit(method="mle", cov_type="none"), ic
            )
        return np.inf

    # Without seasonal memory the fits are quick.
    counts = range(1, min(period // 2, _MOST_HARMONICS) + 1)
    best = min(counts, key=lambda harmonics: criterion(harmonics, 0))
    return best if criterion(best, period) < criterion(0, period) else 0
