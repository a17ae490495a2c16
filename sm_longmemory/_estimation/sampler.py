"""The one sampler: importance sampling in the search's box, from a model's maxima."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from sm_longmemory._estimation.parameters import Role
from sm_longmemory._estimation.posterior import Posterior
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.sample.importance import ImportanceSample
from sm_longmemory._numerics.sample.mixture import Mixture, blend, resample

__all__ = ["DRAWS", "EFFECTIVE", "Draws", "pilot_sample", "representatives", "sample"]

DRAWS = 2000
# Sampling goes on until the draws are worth this share of as many independent ones.
EFFECTIVE = 0.6
# It gives up after so many rounds, or so many likelihoods for each draw.
_ROUNDS, _LIKELIHOODS = 40, 40
# A point with the weight of so many effective draws would show in a quantile: a few more rounds
# then fill in its neighbourhood.
_HEAVIEST, _SPARE_ROUNDS = 5, 3
# An approximate likelihood is raised to this power, so that it loses no maximum that it underrates.
_FLATTEN = 0.7
# A range wider than this, in the box's units, is that of a logarithm and has no prior to draw from.
_WIDE = 40
_MOST_MAXIMA = 8
# The effective size of a pilot sample, at which a share of 15% has a standard error of 3%.
_PILOT = 120


class _Line:
    """The box drawn out to all real numbers, so that a uniform prior becomes a standard normal."""

    def __init__(self, space: Space) -> None:
        self._space, width = space, space.upper - space.lower
        self.bounded, self._half = width < _WIDE, np.isinf(width) & np.isfinite(space.lower)
        self._width = np.where(self.bounded, width, 1.0)
        self._lower = np.where(self.bounded | self._half, space.lower, 0.0)

    def to_box(self, z: Array) -> tuple[Array, Array]:
        """Return the points of the box, and the log of each coordinate's slope over its width."""
        x, slopes = z.copy(), np.where(self._half, z, 0.0)
        x[..., self.bounded] = special.ndtr(z[..., self.bounded])
        x[..., self._half] = np.exp(z[..., self._half])
        slopes[..., self.bounded] = -(z[..., self.bounded] ** 2 + np.log(2 * np.pi)) / 2
        return self._lower + self._width * x, slopes

    @np.errstate(all="ignore")
    def around(self, x: Array, information: Array) -> Mixture:
        """Return the normal approximation at a maximum.

        One on a bound is moved in: by its standard error, and also only a little, since the
        information can vanish there while the likelihood falls steeply.
        """
        information = information if np.isfinite(information).all() else np.eye(len(x))
        errors = 1 / np.sqrt(np.abs(np.diag(information)) + 1) / self._width
        share, parts = (x - self._lower) / self._width, {}
        for most in (0.05, 5e-4):
            inside = np.clip(share, np.minimum(errors, most), 1 - np.minimum(errors, most))
            z = np.where(self._half, np.log(np.maximum(share, errors / 2)), x)
            z = np.where(self.bounded, special.ndtri(inside), z)
            slopes = self._width * np.exp(self.to_box(z)[1])
            values, vectors = np.linalg.eigh(np.nan_to_num(information * np.outer(slopes, slopes)))
            scale = (vectors / (np.abs(values) + (1 if self.bounded.all() else 0.3))) @ vectors.T
            parts[z.tobytes()] = Mixture(np.ones(1), z[None], scale[None])
        return blend(list(parts.values()), [1 / len(parts)] * len(parts))


def _proposals(
    posterior: Posterior, line: _Line, maxima: Sequence[Array]
) -> tuple[Mixture, Mixture]:
    """Return the first proposal, and the guard. Both hold the maxima and the prior."""
    space, peaks = posterior.space, []
    for x in map(space.coordinates, maxima[:_MOST_MAXIMA]):
        params, jacobian = space.params(x)
        with np.errstate(all="ignore"):
            information = posterior.information(params)[space.free][:, space.free]
            peaks.append(line.around(x, jacobian.T @ information @ jacobian))
    blocks = [space.layout.block_of[name] for name in np.array(space.layout.names)[space.free]]
    dynamic = np.array([block.role in (Role.MEMORY, Role.ARMA) for block in blocks])
    # Where the prior is flat, a wide normal stands in. Coefficients that are sought as they stand
    # lie within about 1 of zero.
    centre = np.where(dynamic, 0.0, peaks[0].centres[0])
    spread = np.where(dynamic, np.where(line.bounded, 1, 0.4), 4 * np.diag(peaks[0].scales[0]))
    prior = Mixture(np.ones(1), centre[None], np.diag(spread)[None])
    wider = [Mixture(peak.shares, peak.centres, 1.5 * peak.scales) for peak in peaks]
    shares = 1 / np.arange(1.0, len(peaks) + 1)
    near = blend(wider, list(shares / shares.sum()))
    return blend([near, prior], [0.75, 0.25]), blend([near, prior], [0.5, 0.5])


def _run(
    posterior: Posterior,
    maxima: Sequence[Array],
    rng: np.random.Generator,
    exact: bool,
) -> ImportanceSample:
    """Return a sample that has yet to draw, guided by any approximation; or the approximation's."""
    space, line = posterior.space, _Line(posterior.space)
    first, guard = _proposals(posterior, line, maxima)

    def density(z: Array, loglike: Callable[[Array], Array]) -> tuple[Array, Array]:
        x, slopes = line.to_box(z)
        params, logs = space.params(x)[0], np.full(len(z), -np.inf)
        valid: Array = np.asarray(
            ((x >= space.lower) & (x <= space.upper) & np.isfinite(x)).all(axis=1)
        )
        valid[valid] = posterior.valid(params[valid])
        if valid.any():
            inside = params[valid]
            logs[valid] = (
                loglike(inside) + posterior.prior(space, inside) + slopes[valid].sum(axis=1)
            )
            params[valid] = inside
        return logs, params

    if (approximate := posterior.approximate) is not None:
        power = _FLATTEN if exact else 1.0
        rough = ImportanceSample(
            lambda z: density(z, lambda params: power * approximate(params)), first, guard, rng
        )
        while rough.pooled_size < 60 * (rough.size + 1) and rough.rounds < _ROUNDS / 2:
            rough.add(300 * (rough.size + 1))
        if not exact:
            return rough
        first = first if rough.empty else blend([rough.fitted(), first], [0.8, 0.2])
    return ImportanceSample(
        lambda z: density(z, lambda params: posterior.evaluate(params, rng)), first, guard, rng
    )


class Draws(NamedTuple):
    """Equally weighted rows of parameters, and how many independent ones they are worth.

    ``log_evidence`` compares only models that share their improper priors.
    """

    values: Array
    effective: float
    log_evidence: float
    rounds: int


def _draws(found: ImportanceSample, count: int, key: int, rng: np.random.Generator) -> Draws:
    """Resample in order of the parameter ``key``, whose distribution then loses the least."""
    params = found.kept
    order = np.argsort(params[:, key])
    rows = order[resample(found.weights[order], count, rng)]
    effective = min(count**2 / np.sum(np.bincount(rows) ** 2), found.effective())
    return Draws(params[rng.permutation(rows)], float(effective), found.log_integral, found.rounds)


def sample(
    posterior: Posterior,
    maxima: Sequence[Array],
    count: int,
    rng: np.random.Generator,
) -> Draws | None:
    """Return ``count`` draws, starting from the likelihood's ``maxima``; None if none is valid."""
    space, request = posterior.space, posterior.objective.request
    if not space.free.any():
        params = np.tile(space.params(space.lower)[0], (count, 1))
        value = posterior.evaluate(params, rng)[0]
        return Draws(params, count, value, 0) if np.isfinite(value) else None
    found, wanted = _run(posterior, maxima, rng, True), EFFECTIVE * count
    # Too few points cannot show that a part of the posterior was missed.
    least = 100 * (found.size + 1)
    spare = _SPARE_ROUNDS
    while True:
        done = len(found.points)
        if found.effective(count) >= 1.03 * wanted and found.effective() >= least / 2:
            spare -= 1
            if spare < 0 or found.weights.max() * wanted < _HEAVIEST:
                break
        if found.rounds >= min(max(request.maxiter, 1), _ROUNDS) or done > _LIKELIHOODS * max(
            count, least
        ):
            break
        lacking = (1.5 * wanted / max(found.effective(), 1) - 1) * done
        fewest = max(least, count / 2)
        found.add(int(np.clip(lacking, fewest, max(fewest, min(done, count)))))
        request.progress.step(f"{found.effective(count):,.0f} of {wanted:,.0f} effective draws")
    memory = space.layout.having(Role.MEMORY)
    key = space.layout.index("d" if "d" in memory else space.layout.names[0])
    return None if found.empty else _draws(found, count, key, rng)


def pilot_sample(posterior: Posterior, maxima: Sequence[Array], exact: bool) -> Draws | None:
    """Return a rough sample, the same every time; unless ``exact``, of the approximation."""
    rng = np.random.default_rng(0)
    found = _run(posterior, maxima, rng, exact)
    while exact and found.pooled_size < _PILOT and len(found.points) < 10 * _PILOT:
        found.add(min(80 * (found.size + 1), 4 * _PILOT))
    return None if found.empty else _draws(found, DRAWS, posterior.space.layout.index("d"), rng)


def representatives(draws: Array, count: int) -> Array:
    """Return a few of the draws, whose means and products of normal scores are those of all.

    They are chosen one by one (Chen, Welling and Smola 2010), so that the error of an average over
    them falls as 1/count and not as its root.
    """
    if len(draws) <= count or not (varying := np.ptp(draws, axis=0) > 0).any():
        return draws[:count]
    ranks = np.argsort(np.argsort(draws[:, varying], axis=0, kind="stable"), axis=0)
    scores = special.ndtri((ranks + 0.5) / len(draws))
    values = (draws - draws.mean(axis=0))[:, varying] / draws[:, varying].std(axis=0)
    first, second = np.triu_indices(size := scores.shape[1], m=size)
    pairs = (first == second) | (size <= 12)
    products = scores[:, first[pairs]] * scores[:, second[pairs]]
    features = np.hstack([scores, np.clip(values, -4, 4), products / 3])
    features -= features.mean(axis=0)
    costs, rows = np.sum(features**2, axis=1) / 2, []
    for _ in range(count):
        rows.append(row := int(costs.argmin()))
        costs += features @ features[row]
        costs[row] = np.inf
    return draws[rows]
