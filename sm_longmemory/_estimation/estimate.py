"""What a fit asks for, and what it finds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.progress import Progress
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note

__all__ = ["Estimate", "Mode", "Request"]


@dataclass(frozen=True)
class Request:
    """What `fit` was asked for. With a ``start``, the search is local.

    ``method`` is None where the parameters are given, and only their covariance is wanted.
    """

    method: str | None
    fixed: Fixed
    start: Array | None = None
    maxiter: int = 500
    progress: Progress = field(default_factory=Progress)


@dataclass(frozen=True)
class Mode:
    """A local maximum. ``value`` is the method's own criterion, ``llf`` the likelihood if known.

    Parameters on a ``boundary``, and ``unidentified`` ones, have no standard error.
    """

    params: Array
    value: float
    converged: bool = True
    iterations: int = 0
    boundary: tuple[str, ...] = ()
    unidentified: tuple[str, ...] = ()
    llf: float | None = None

    def on_boundary(self, names: Iterable[str]) -> "Mode":
        """Return the maximum with these parameters on a boundary too."""
        return replace(self, boundary=tuple(dict.fromkeys([*names, *self.boundary])))


@dataclass(frozen=True)
class Estimate:
    """All that results hold beside their model.

    ``method`` is None for parameters that were given. ``modes`` has a row for each maximum: the
    parameters, then the log-likelihood. It and ``criterion``, the value that the method maximized,
    are None unless the fit was to these data. ``covariance`` is None until it has been computed.
    ``fitted_rows`` counts the leading rows of the sample to which the fit was, if it was to any.

    ``asked`` holds the options of `fit` with which to fit again. ``shocks`` are the standardized
    residuals, if quantiles are to come from them.

    Under ``"bayes"``, ``params`` summarize the ``draws``, which are worth ``effective`` independent
    ones, and predictions are ``averaged`` over those in these rows. ``evidence`` is the log
    marginal likelihood, up to a constant, and ``maximum`` is where the log-likelihood is reported.
    """

    params: Array
    cov_type: str
    method: str | None = None
    fixed: tuple[str, ...] = ()
    converged: bool = True
    iterations: int = 0
    boundary: tuple[str, ...] = ()
    unidentified: tuple[str, ...] = ()
    modes: Array | None = None
    criterion: float | None = None
    covariance: Array | None = None
    notes: tuple[Note, ...] = ()
    fitted_rows: int | None = None
    draws: Array | None = None
    effective: float | None = None
    evidence: float | None = None
    averaged: Array | None = None
    maximum: Array | None = None
    shocks: Array | None = None
    asked: Mapping[str, object] = field(default_factory=dict)

    @property
    def without_errors(self) -> tuple[str, ...]:
        """The parameters that should have no standard error."""
        return self.fixed + self.boundary + self.unidentified

    @property
    def errors(self) -> Array:
        """The standard errors, once the covariance is known."""
        assert self.covariance is not None
        return np.sqrt(np.diag(self.covariance))
