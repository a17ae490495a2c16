"""The likelihood-ratio test between two fits."""

import numpy as np
from scipy import stats

from sm_longmemory._estimation.parameters import Parameter
from sm_longmemory.models.base.inference import Inference

__all__ = ["Comparison"]

# A restricted fit may exceed the other by this much before the search, not rounding, is to blame.
_SEARCH_ERROR = 1e-3


class Comparison(Inference):
    """Results that can be tested against a restricted fit."""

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
        The test takes the error distribution to be right, whatever ``cov_type`` is. Where it may
        not be, use `wald_test` with ``cov_type="robust"``.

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
        statistic, df, blocks = max(statistic, 0.0), len(tested), self._layout.block_of
        pvalue = stats.chi2.sf(statistic, df)
        if any(
            isinstance(block := blocks[name], Parameter) and value in (block.lower, block.upper)
            for name, value in tested.items()
        ):
            fewer = stats.chi2.sf(statistic, df - 1) if df > 1 else statistic < _SEARCH_ERROR**2
            pvalue = (pvalue + fewer) / 2
        return float(statistic), float(pvalue), df
