"""The likelihood-ratio test between two fits, and the p-values that rest on it."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import stats

from sm_longmemory._estimation.fit import covariance_of
from sm_longmemory._estimation.parameters import Fixed, Parameter
from sm_longmemory._estimation.sandwich import kurtosis_excess
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.warning import silenced
from sm_longmemory.models.base.inference import Inference

__all__ = ["Comparison"]

# A restricted fit may exceed the other by this much before the search, not rounding, is to blame.
_SEARCH_ERROR = 1e-3


class Comparison(Inference):
    """Results that can be tested against a restricted fit."""

    @property
    def _guarded(self) -> bool:
        """Whether the fit is the default or a posterior, whose tests allow for its weaknesses."""
        return self._estimate.asked.get("method") == "auto" or self._estimate.maximum is not None

    @property
    def pvalues(self) -> Array:
        """The two-sided p-values of zero; under ``"bayes"``, twice the posterior's smaller tail.

        Where a parameter's range ends at zero, as FIGARCH's d does, its posterior has no tail
        beyond, and its estimate is far from normal. The default then gives it at least the p-value
        of `compare_lr_test`, or NaN after `append` and `apply`.
        """
        return self._pvalues.copy()

    @cached_property
    def _pvalues(self) -> Array:
        pvalues = self._pvalues_of(0.0)
        for name, value in self._zero_ends.items() if self._guarded else ():
            if not np.isnan(pvalues[at := self._layout.index(name)]):
                pvalues[at] = np.maximum(pvalues[at], self._ratio_pvalue({name: value}))
        return pvalues

    @cached_property
    def _zero_ends(self) -> dict[str, float]:
        """The value that stands for zero, of each parameter whose range ends there."""
        # The search may have a narrower range than the model.
        layouts = self._layout, self._objective().space(self._fixed).layout
        blocks = (b for layout in layouts for b, _ in layout.blocks if isinstance(b, Parameter))
        return {b.name: b.zero_end for b in blocks if b.zero_end is not None}

    def _ratio_pvalue(self, tested: dict[str, float]) -> float:
        """Return the likelihood ratio's p-value; NaN if there are no two maxima."""
        with suppress(ValueError), silenced():
            if self._estimate.criterion is not None:
                options = {"method": self._maximized, "cov_type": "none"}
                # A new model, since the caller's may be inside fix_params by now.
                model = self.model._with_sample(self._sample, None)
                restricted = model._fit_with(self._fixed | tested, None, options)
                return self.compare_lr_test(cast(Inference, restricted))[1]
        return np.nan

    def _held_in(self, restricted: Inference) -> dict[str, float]:
        """Return the values at which a fit holds this model's parameters, or leaves them out."""
        ours, theirs, blocks = self._sample, restricted._sample, self._layout.block_of
        # Regressors are matched by their values, since arrays have no names.
        regressors = ours.exog_names + theirs.exog_names
        names = {name: name for name in restricted.param_names if name not in regressors}
        for j, name in enumerate(theirs.exog_names):
            column = np.asarray(theirs.regressors)[:, j]
            for i, twin in enumerate(ours.exog_names):
                if np.array_equal(np.asarray(ours.regressors)[:, i], column, equal_nan=True):
                    names[name] = twin
        for name in restricted.param_names:
            if names.get(name) not in blocks:
                raise ValueError(
                    f"The fits are not nested: {name!r} of the restricted one is not in the other. "
                    "Call compare_lr_test on the larger model, or compare them by aic or bic."
                )
        held = {name: block.null for name, block in blocks.items() if name not in names.values()}
        return held | {names[name]: value for name, value in restricted._fixed.items()}

    def _criteria(self, restricted: Inference) -> tuple[float, float]:
        """Return the two maxima, or raise if they cannot be compared."""
        if not isinstance(restricted, Inference):
            raise TypeError(
                "restricted must be the results of a fit, such as model.fit_constrained({'d': 0}); "
                f"got a {type(restricted).__name__}."
            )
        if self._estimate.criterion is None or restricted._estimate.criterion is None:
            raise ValueError(
                "A likelihood-ratio test needs two maxima, which the results of filter, append, "
                "apply and some old files do not hold. Fit both models to these data."
            )
        ours, theirs = (
            {"model": type(fit.model).__name__, "method": fit._maximized}
            | {"data": fit._sample.values.tobytes()}
            | {k: v for k, v in fit.model._options.items() if k not in fit._parts.nested_options}
            | fit._objective().comparable()
            for fit in (self, restricted)
        )
        if different := [name for name in ours if ours[name] != theirs.get(name)]:
            raise ValueError(
                f"The fits differ in their {different[0]}, so their criteria cannot be compared. "
                "Fit both in the same way, as with one model's fit and fit_constrained."
            )
        return self._estimate.criterion, restricted._estimate.criterion

    def _excess_in(self, restricted: Inference) -> float:
        """Return by how much the default's variances of what is tested exceed the information's.

        A likelihood ratio is too large by about that factor (Rao and Scott 1981).
        """
        # A parameter on a bound has no standard error, but its ratio is still the best guess.
        maximum = replace(
            self._estimate, params=self._maximum, draws=None, boundary=(), unidentified=()
        )
        wide, plain = (covariance_of(self._objective(), maximum, c) for c in ("hybrid", "oim"))
        ratios = np.diag(wide) / np.diag(plain)
        if (shocks := self._estimate.shocks) is not None:
            # Under fat tails the sandwich is often far too narrow, and this ratio is steadier.
            own = np.array([block.in_variance for block in self._layout.block_of.values()])
            ratios[own] = np.fmax(ratios[own], kurtosis_excess(shocks))
        known = self._layout.mask(self._held_in(restricted)) & np.isfinite(ratios)
        return float(ratios[known].mean()) if known.any() else 1.0

    def _own_pvalue(self, tested: Fixed) -> float:
        """Return the p-value that this fit's own inference gives a single restriction, or NaN.

        A distant maximum that is higher by chance inflates a ratio, but hardly moves a posterior.
        """
        if len(tested) > 1:
            return np.nan
        ((name, value),) = tested.items()
        return self._pvalues_of(value)[self._layout.index(name)] / (1 + self._on_bound(tested))

    def _on_bound(self, tested: Fixed) -> bool:
        blocks = self._layout.block_of
        return any(
            value == self._zero_ends.get(name)
            or (isinstance(block := blocks[name], Parameter) and value in block.ends)
            for name, value in tested.items()
        )

    def compare_lr_test(self, restricted: Inference) -> tuple[float, float, int]:
        """Test a restricted fit against this one, by the likelihood ratio.

        The statistic is twice the difference in the criterion that the method maximized. That is
        not ``llf`` for Whittle's method, REML or CSS. A posterior is tested by the maximum of its
        likelihood.

        Parameters
        ----------
        restricted : results
            A fit by the same method to the same data, with fixed parameters, lower orders or fewer
            regressors.

        Returns
        -------
        statistic : float
        pvalue : float
            From the chi-squared distribution. If a restriction lies on a bound, as d = 0 does in
            `CLMARFIMA` and `FIGARCH`, it is the mean of those with df and df - 1 degrees of
            freedom (Self and Liang 1987).
        df : int
            The number of restrictions.

        Notes
        -----
        Fat tails, a changing variance or overdispersion inflate the statistic. After the default
        ``method="auto"`` or a posterior, the p-value first divides it by the factor by which the
        sandwich exceeds the information's variances (Rao and Scott 1981). A single value that
        lies in the fit's own interval is not rejected either. After any other method the test is
        the classical one, which takes the error distribution to be right.

        Examples
        --------
        >>> from sm_longmemory import SARFIMA, SARFIMAProcess
        >>> model = SARFIMA(SARFIMAProcess(0.3).generate_sample(200, rng=0))
        >>> statistic, pvalue, df = model.fit().compare_lr_test(model.fit_constrained({"d": 0}))
        >>> pvalue < 0.01, df
        (True, 1)
        """
        ours, theirs = self._criteria(restricted)
        held, fixed = self._held_in(restricted), self._fixed
        tested = {name: value for name, value in held.items() if name not in fixed}
        if not tested or any(held.get(name) != value for name, value in fixed.items()):
            raise ValueError(
                "The fits are not nested: the restricted one must hold all that this one does, and "
                "more. Call compare_lr_test on the larger model."
            )
        statistic = 2 * (ours - theirs)
        if statistic < -2 * _SEARCH_ERROR:
            raise ValueError(
                f"The restricted fit is higher by {-statistic / 2:.3g}, so this one is not at its "
                "maximum. Fit it again, with start_params from the restricted one."
            )
        statistic, df = max(statistic, 0.0), len(tested)
        scaled = statistic / (self._excess_in(restricted) if self._guarded else 1)
        pvalue = stats.chi2.sf(scaled, df)
        if self._on_bound(tested):
            fewer = stats.chi2.sf(scaled, df - 1) if df > 1 else statistic < _SEARCH_ERROR**2
            pvalue = (pvalue + fewer) / 2
        if self._guarded:
            pvalue = np.fmax(pvalue, self._own_pvalue(tested))
        return float(statistic), float(pvalue), df
