"""What a user should be told about a FISV fit."""

from collections.abc import Iterator

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from sm_longmemory._estimation.covariance import invert
from sm_longmemory._estimation.estimate import Estimate, Mode
from sm_longmemory._estimation.notes import Advice, convergence_notes
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.parts import Reporter, SummaryLayout
from sm_longmemory.models.fisv.log_squares.likelihood import LogSquaresLikelihood
from sm_longmemory.models.fisv.returns.likelihood import ReturnsLikelihood
from sm_longmemory.models.volatility.notes import NORMAL, prices_note, root_note

__all__ = ["LogSquaresReporter", "ReturnsReporter"]

_VAGUE = 0.25
_MANY_ROUNDED = 0.15
_FAINT_SLOPE = 0.6
_SIGNIFICANT = 2.5
_ERRORS = {"normal": "normal", "t": "Student's t", "free": "free noise variance"}

_UNIDENTIFIED = Note(
    "unidentified",
    "d is not identified: the volatility cannot be told from a constant. Do not interpret the "
    "estimates; only const has a standard error.",
    "Use a longer series, or a constant variance.",
    EstimationWarning,
    "d",
)


class _FISVReporter(Reporter):
    """What holds under either likelihood."""

    def __init__(
        self, squares: LogSquaresLikelihood, setting: tuple[str, str], tests_squares: bool
    ) -> None:
        self._squares, self._spec, self._data = squares, squares.spec, squares.data
        rows = [("Errors:", _ERRORS[self._spec.dist]), setting]
        summary = SummaryLayout(
            rows, scores_title="Normal score", plots_squares=True, tests_squares=tests_squares
        )
        super().__init__(squares.sample, squares.layout, summary)

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for an estimate on a boundary."""
        if name == "nu" and params[-1] > NORMAL:
            return Advice('The errors have no fat tails: dist="normal" fits as well.', calm=True)
        return super().advise(name, params)

    def _about_data(self) -> Iterator[Note]:
        """Warn of prices, and where rounding or the offset leaves too little of the returns."""
        yield from prices_note(self.sample)
        if (share := np.mean(self._data.returns == 0)) > _MANY_ROUNDED:
            text = f"{share:.0%} of the returns were rounded to zero, too many to correct for."
            remedy = "Use prices with more digits, or returns over longer intervals."
            yield Note("many_zeros", text, remedy, SpecificationWarning)
        if self._data.link.slope < _FAINT_SLOPE:
            text = (
                "The offset is large beside the returns of calm periods, whose volatility it hides."
            )
            yield Note("large_offset", text, "Use a smaller offset, or none.", SpecificationWarning)

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        if estimate.unidentified:
            # Boundaries and rival maxima are then only symptoms.
            return [_UNIDENTIFIED, *convergence_notes(estimate), *self._about_data()]
        notes = [*super().fit_notes(estimate, modes), *self._about_data()]
        if (error := estimate.errors[self._spec.d]) > _VAGUE:
            text = (
                f"d is weakly identified: its standard error is {error:.2f}, and its interval is "
                "only a rough guide."
            )
            remedy = (
                "Lower the order, use a longer series, or test fixed values of d with "
                "compare_lr_test."
            )
            notes.append(Note("weakly_identified", text, remedy, EstimationWarning, "d"))
        return notes + root_note(self._spec.signal(estimate.params).arfima)

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return what holds for any parameters."""
        text = (
            "With d of 0.5 or more the volatility has no long-run level: scale is its geometric "
            "mean over the sample."
        )
        notes = [Note("no_level", text, parameter="scale")]
        return notes * bool(estimate.params[self._spec.d] >= 0.5) + super().standing_notes(estimate)


class ReturnsReporter(_FISVReporter):
    """The notes under the likelihood of the returns."""

    def __init__(self, likelihood: ReturnsLikelihood) -> None:
        super().__init__(likelihood.squares, ("Leverage:", str(likelihood.spec.leverage)), True)
        self._likelihood = likelihood

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Say what the likelihood is, and what it did with any zeros that it did not keep."""
        returns, resolution = self._likelihood.returns, self._data.zeros.resolution
        text = (
            "The log-likelihood is that of the returns, so it and the criteria compare with "
            "FIGARCH's. It is approximate, and low by about 0.4 for every 1,000 returns."
        )
        notes = [Note("approximate_likelihood", text)]
        if skipped := len(self._likelihood.kept) - len(returns):
            text = (
                f"{skipped:,} of the returns are exactly zero and were skipped, as days without "
                "trade."
            )
            notes.append(
                Note(
                    "zeros", text, "To compare llf with another model's, drop those rows for both."
                )
            )
        if (zeros := int(np.sum(returns == 0))) and resolution:
            text = (
                f"{zeros:,} of the returns are exactly zero and were taken as rounded to a tick of "
                f"about {2 * resolution:.2g}."
            )
            notes.append(Note("zeros", text))
        return notes + super().standing_notes(estimate)


class LogSquaresReporter(_FISVReporter):
    """The notes under the likelihood of the log squares."""

    def __init__(self, likelihood: LogSquaresLikelihood) -> None:
        super().__init__(likelihood, ("Offset:", f"{likelihood.spec.offset:g}"), False)

    def _noise(self, estimate: Estimate) -> list[Note]:
        """Test by the score whether normal errors give the right noise variance."""
        spec, params = self._spec, estimate.params
        if spec.dist != "normal" or estimate.unidentified:
            return []
        moments = self._squares.whittle(spec.const(params)).moments(params)
        used = np.append(~self.layout.mask(estimate.without_errors)[spec.d :], True)
        block = np.ix_(used, used)
        response = invert(moments.fisher[block])[-1]
        step, variance = (
            response[-1] * moments.score[-1],
            response[-1] + response @ moments.excess[block] @ response,
        )
        if not step**2 > _SIGNIFICANT**2 * variance:
            return []
        more, remedy = ("more", '"t" or "free"') if step > 0 else ("less", '"free"')
        text = f"The log squares hold {more} noise than normal errors give, which biases d."
        return [Note("noise_variance", text, f"Try dist={remedy}.")]

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit."""
        notes = super().fit_notes(estimate, modes) + self._noise(estimate)
        if "const" not in estimate.fixed and self._data.mean.weighted:
            text = "const is a weighted mean: the plain one's error would swamp the calm periods."
            notes.append(Note("weighted_mean", text, parameter="const"))
        return notes

    def _zeros(self) -> list[Note]:
        """Say how many returns are zero, and what was done with them."""
        data = self._data
        skipped, rounded = int((~data.kept).sum()), int((data.returns == 0).sum())
        total = skipped + rounded
        if not total:
            return []
        actions = [
            (skipped, "skipped as rows without trade"),
            (
                rounded,
                f"taken as rounded to a tick of about {2 * data.zeros.resolution:.2g}, with "
                "log squares averaged over the tick",
            ),
        ]
        done = [text if count == total else f"{count:,} {text}" for count, text in actions if count]
        subject = "1 return is" if total == 1 else f"{total:,} returns are"
        return [Note("zeros", f"{subject} exactly zero: {', and '.join(done)}.")]

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Say what the likelihood is, and what became of zeros."""
        text = (
            "The log-likelihood and the criteria are those of the differenced log squares: they "
            "cannot be compared with FIGARCH's, or between values of trend, offset or zeros."
        )
        remedy = "fit(method='mle') gives a likelihood that can, a sharper d and better forecasts."
        notes = [Note("log_squares_likelihood", text, remedy)]
        if estimate.cov_type in ("oim", "opg"):
            text = "These standard errors take the log squares for Gaussian, and are too small."
            notes.append(
                Note("small_errors", text, 'cov_type="robust" allows for their heavy tail.')
            )
        return notes + self._zeros() + super().standing_notes(estimate)
