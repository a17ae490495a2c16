"""What a fit asks for, and what it finds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from sm_longmemory._numerics.arrays import Array

__all__ = ["Estimate", "Mode", "Request"]


@dataclass(frozen=True)
class Request:
    """What `fit` was asked for.

    With a ``start``, the search is local. A ``thorough`` one spares no time on lower maxima.
    """

    method: str
    fixed: Mapping[str, float]
    start: Array | None = None
    maxiter: int = 500
    thorough: bool = False


@dataclass(frozen=True)
class Mode:
    """A local maximum. ``value`` is the method's own criterion, ``llf`` the likelihood if known.

    It is ``hasty`` if its search left ascents unfinished that could not reach the highest.
    """

    params: Array
    value: float
    converged: bool = True
    iterations: int = 0
    boundary: tuple[str, ...] = ()
    llf: float | None = None
    hasty: bool = False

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
    ``pending`` is the search that would complete ``modes``; it runs before results are saved.

    Under ``"bayes"``, ``params`` is the mean of the ``draws``, which are worth ``effective``
    independent ones, and ``criterion`` is the log marginal likelihood, up to a constant.
    """

    params: Array
    cov_type: str
    method: str | None = None
    fixed: tuple[str, ...] = ()
    converged: bool = True
    iterations: int = 0
    boundary: tuple[str, ...] = ()
    modes: Array | None = None
    criterion: float | None = None
    covariance: Array | None = None
    notes: tuple[str, ...] = ()
    fitted_rows: int | None = None
    draws: Array | None = None
    effective: float | None = None
    pending: Request | None = None
