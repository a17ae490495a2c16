"""Tests of FCVAR's relations, of its adjustment and of its residuals."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from scipy import linalg, special

from sm_longmemory._data.aliases import Label, Table
from sm_longmemory._data.options import as_flag, as_int
from sm_longmemory._estimation.covariance import invert, product
from sm_longmemory._estimation.estimate import Request
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.inference import Inference
from sm_longmemory.models.fcvar.estimates import Estimates
from sm_longmemory.models.fcvar.objective import FCVARObjective
from sm_longmemory.models.fcvar.regression import Restriction

__all__ = ["ChiSquaredTest", "Hypotheses"]


class ChiSquaredTest(NamedTuple):
    """A test's ``statistic``, its ``pvalue``, and the degrees of freedom ``df``."""

    statistic: float
    pvalue: float
    df: int


def _chi_squared(statistic: float, df: int, excess: float = 1.0) -> ChiSquaredTest:
    return ChiSquaredTest(float(statistic), float(special.chdtrc(df, statistic / excess)), int(df))


class Hypotheses(Estimates):
    """Results that can be tested."""

    @cached_property
    def _wide(self) -> Array:
        """The default's covariance, even if the fit skipped it."""
        skipped = self.cov_type == "none"
        return self._covariance_of_type("hybrid") if skipped else self.normalized_cov_params

    def _excess(self, contrasts: Array) -> float:
        """Return by how much the default's variances of the contrasts exceed the information's."""
        free = ~self._layout.mask(self._estimate.without_errors)
        if self.method != "auto" or not free.any():
            return 1.0
        wide = self._wide[np.ix_(free, free)]
        plain = cast(FCVARObjective, self._objective()).local(self._params, free, "oim")
        known = (np.diag(wide) > 0) & (np.diag(plain) > 0)
        errors, block = np.sqrt(np.diag(plain)[known]), np.ix_(known, known)
        if not (standardized := contrasts[:, free][:, known] * errors).any():
            return 1.0
        basis = linalg.orth(standardized.T) / errors[:, None]
        ratios = np.linalg.solve(basis.T @ plain[block] @ basis, basis.T @ wide[block] @ basis)
        return max(float(np.diag(ratios).mean()), 1.0)

    def _excess_in(self, restricted: Inference) -> float:
        layout = self._layout
        contrasts = np.diag(layout.mask(self._held_in(restricted)).astype(float))
        if self._spec.free_b and "b" not in restricted.param_names:
            contrasts[layout.index("b"), layout.index("d")] = -1
        return self._excess(contrasts)

    def _wald_pvalue(self, contrasts: Array, gaps: Array) -> float:
        """Return the default's p-value of ``contrasts @ gaps`` if that is of α alone, or NaN.

        Where b is small the relations are hardly identified, and the free fit gains by chance.
        """
        contrasts = contrasts[contrasts.any(axis=1)]
        others = [not name.startswith("alpha.") for name in self.param_names]
        if self.method != "auto" or contrasts[:, others].any():
            return np.nan
        weights, gaps = invert(product(contrasts, self._wide, contrasts)), contrasts @ gaps
        return special.chdtrc(len(gaps), gaps @ weights @ gaps)

    def _own_pvalue(self, tested: Fixed) -> float:
        gaps = self._params - self._layout.with_values(self._params, tested)
        return self._wald_pvalue(np.diag(self._layout.mask(tested).astype(float)), gaps)

    def _contrasts(self, H: Array, A: Array) -> Array:
        """Return the combinations of the parameters that β = Hφ and α = Aψ restrict."""
        rank, names = self._spec.rank, self.param_names
        # A hypothesis that rules out the identity on top of β concerns all the rest of it.
        normal = np.linalg.matrix_rank(H[:rank]) == rank
        of_beta = linalg.null_space(H.T)[rank:].T if normal else np.eye(len(H) - rank)
        rows = np.kron(linalg.block_diag(linalg.null_space(A.T).T, of_beta), np.eye(rank))
        restricted = [name for name in names if name.startswith("alpha.")]
        contrasts = np.zeros((len(rows), len(names)))
        contrasts[:, self._layout.mask([*restricted, *self._spec.long_run_names])] = rows
        return contrasts

    def _read_basis(self, matrix: Table, name: str, rows: int) -> Array:
        """Return a matrix with a row for each series, and up to ``rows`` in all."""
        p, rank, names = self._spec.series, self._spec.rank, list(self._sample.columns)
        if not rank:
            raise ValueError("With coint_rank=0 there is no alpha or beta to test.")
        if isinstance(matrix, (pd.Series, pd.DataFrame)) and set(matrix.index) == set(names):
            matrix = matrix.loc[names]
        basis = np.array(matrix, dtype=float)
        basis = basis[:, None] if basis.ndim == 1 else basis
        if basis.ndim != 2 or len(basis) not in (p, rows) or not np.isfinite(basis).all():
            raise ValueError(
                f"{name} must be a finite matrix with a row for each of {names}; got the shape "
                f"{basis.shape}."
            )
        basis = linalg.block_diag(basis, np.eye(rows - len(basis)))
        if not rank <= basis.shape[1] < rows or np.linalg.matrix_rank(basis) < basis.shape[1]:
            raise ValueError(
                f"{name} must have independent columns: at least coint_rank={rank} of them, and "
                "fewer than it has rows, or it restricts nothing."
            )
        return basis

    def _test_restriction(self, H: Array, A: Array) -> ChiSquaredTest:
        if self._estimate.criterion is None:
            raise ValueError(
                "A likelihood-ratio test needs a maximum, which the results of filter, append and "
                "apply do not hold. Fit the model to these data."
            )
        if held := [name for name in self._fixed if name in self._spec.regressed(self._layout)]:
            raise ValueError(f"This test needs {held[0]} free. Use compare_lr_test instead.")
        # Where the default has chosen among maxima, the restricted one is that next to its choice.
        start = self._params if self.method == "auto" and len(self.modes) > 1 else None
        request = Request("mle", self._fixed, start)
        modes = find_maxima(FCVARObjective(self._fcvar, request, Restriction(H, A)))
        if not (modes and modes[0].converged):
            raise ValueError("The restricted likelihood has no maximum. Try a lower k_ar_diff.")
        df = self._spec.rank * (len(H) - H.shape[1] + len(A) - A.shape[1])
        statistic, contrasts = max(2 * (self.llf - modes[0].value), 0), self._contrasts(H, A)
        test = _chi_squared(statistic, df, self._excess(contrasts))
        wald = self._wald_pvalue(contrasts, self._params)
        return test._replace(pvalue=float(np.fmax(test.pvalue, wald)))

    def test_beta(self, H: Table) -> ChiSquaredTest:
        """Test β = Hφ by the likelihood ratio: that the relations combine the columns of H.

        Parameters
        ----------
        H : array_like
            A row for each series. ``[1, -1]`` says that the relation is the spread of two. Under
            ``deterministic="ci"`` a further row restricts the constant, which is otherwise free.

        Returns
        -------
        statistic, pvalue, df
            As a named tuple. After the default fit, the p-value allows for all that the standard
            errors do. After ``method="mle"`` it is that of the χ² distribution.
        """
        H = self._read_basis(H, "H", self._spec.beta_rows)
        return self._test_restriction(H, np.eye(self._spec.series))

    def test_alpha(self, A: Table) -> ChiSquaredTest:
        """Test α = Aψ by the likelihood ratio: that the adjustment combines the columns of A.

        Parameters
        ----------
        A : array_like
            A row for each series.

        Returns
        -------
        statistic, pvalue, df
            As for `test_beta`. After the default fit, the p-value is also at least that of Wald's
            test, so a rejection agrees with the standard errors.
        """
        A = self._read_basis(A, "A", self._spec.series)
        return self._test_restriction(np.eye(self._spec.beta_rows), A)

    def test_weak_exogeneity(self, name: Label | Sequence[Label]) -> ChiSquaredTest:
        """Test that a series does not adjust to the relations: that its row of α is zero.

        Parameters
        ----------
        name : str, int or list
            The series, or several.

        Returns
        -------
        statistic, pvalue, df
            As for `test_beta`.
        """
        names, spec = name if isinstance(name, (list, tuple)) else [name], self._spec
        rows = list({self._sample.find_column(each, "name") for each in names})
        if not 0 < len(rows) <= spec.series - spec.rank:
            raise ValueError(
                f"With coint_rank={spec.rank}, at most {spec.series - spec.rank} of the series can "
                f"be weakly exogenous; got {name!r}."
            )
        return self.test_alpha(np.delete(np.eye(spec.series), rows, axis=1))

    @property
    def _tested_residuals(self) -> Array:
        return self._residuals[max(self._spec.initial, self._sample.first) :]

    def test_whiteness(self, nlags: int | None = None, *, adjusted: bool = False) -> ChiSquaredTest:
        """Test that the residuals have no autocorrelation, by the portmanteau test of ``VECM``.

        Parameters
        ----------
        nlags : int, optional
            The last lag. The default is 10, or twice ``k_ar_diff`` if that is more.
        adjusted : bool
            Use Hosking's correction for small samples.

        Returns
        -------
        statistic, pvalue, df
            As a named tuple. The estimates of d, b, α and Γ each cost a degree of freedom.
        """
        spec, errors = self._spec, self._tested_residuals
        last = max(10, 2 * spec.lags) if nlags is None else as_int(nlags, "nlags", spec.lags + 2)
        if last + spec.series >= (n := len(errors)):
            raise ValueError(f"{n} residuals are too few for nlags={last}. Lower it.")
        white, lags = np.linalg.qr(errors)[0], np.arange(1, last + 1)
        white -= white.mean(axis=0)
        squares = np.array([np.sum((white[lag:].T @ white[:-lag]) ** 2) for lag in lags])
        weights = n**2 / (n - lags * as_flag(adjusted, "adjusted"))
        spent = sum(
            name not in self._fixed and not name.startswith(("mu.", "const.", "beta.", "rho."))
            for name in self.param_names
        )
        return _chi_squared(weights @ squares, spec.series**2 * last - spent)

    def compare_lr_test(self, restricted: Inference) -> ChiSquaredTest:
        """Test a restricted fit against this one, by the likelihood ratio.

        Parameters
        ----------
        restricted : results
            A fit by the same method to the same data, with fixed parameters, fewer lags or
            ``equal_db=True``. For a lower rank, use `~sm_longmemory.evaluation.select_coint_rank`.

        Returns
        -------
        statistic, pvalue, df
            As for `test_beta`.
        """
        return ChiSquaredTest(*super().compare_lr_test(restricted))
