"""The parts that a model builds from its input. Everything else is shared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.estimate import Estimate, Mode, Request
from sm_longmemory._estimation.notes import (
    Advice,
    ar_root_notes,
    boundary_notes,
    convergence_notes,
    rival_notes,
)
from sm_longmemory._estimation.objective import Likelihood, Objective
from sm_longmemory._estimation.parameters import Layout
from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note, counted

__all__ = ["Parts", "Reporter", "SummaryLayout"]


@dataclass(frozen=True)
class SummaryLayout:
    """A model's own ``rows`` of the summary's header, and how its residuals are examined.

    They are also tested at the seasonal ``period``. The plots show their normal scores under the
    ``scores_title``; with ``tests_scores``, the tests of normality and of constant variance use
    those too. The squares get a correlogram if ``plots_squares``, and Engle's test if
    ``tests_squares``.
    """

    rows: Sequence[tuple[str, str]] = ()
    period: int = 1
    scores_title: str = "Standardized residual"
    tests_scores: bool = False
    plots_squares: bool = False
    tests_squares: bool = False


class Reporter:
    """What a model tells its user. An estimate's ``params`` always have a likelihood here."""

    def __init__(self, sample: Sample, layout: Layout, summary: SummaryLayout | None = None):
        self.sample, self.layout, self.summary = sample, layout, summary or SummaryLayout()

    def advise(self, name: str, params: Array) -> Advice:
        """Return the advice for an estimate of ``name`` on a boundary."""
        return Advice(self.layout.block_of[name].remedy)

    def root_notes(self, estimate: Estimate) -> list[Note]:
        """Return the findings on roots near 1."""
        assert estimate.covariance is not None
        return ar_root_notes(self.layout, estimate.params, estimate.covariance)

    def fit_notes(self, estimate: Estimate, modes: list[Mode]) -> list[Note]:
        """Return the findings about a fresh fit. They are warned once, and saved.

        A maximum on a boundary gets one note, of which a root near 1 would be only a symptom.
        """
        notes = convergence_notes(estimate)
        if estimate.draws is not None:
            return notes
        found = boundary_notes(estimate, self.layout, self.advise)
        found += [] if any(note.category for note in found) else self.root_notes(estimate)
        return notes + found + rival_notes(modes, self.layout)

    def standing_notes(self, estimate: Estimate) -> list[Note]:
        """Return what holds for any parameters, fitted or given: here, the unused observations."""
        sample, notes = self.sample, []
        lead, trail = sample.start, len(sample.endog) - sample.stop
        if sample.given:
            earlier = counted(sample.given, "earlier observation")
            notes.append(Note("conditional", f"The results are conditional on {earlier}."))
        if lead or trail:
            text = (
                f"{counted(lead + trail, 'missing value')} at the ends left out of the fit "
                f"({lead:,} at the start, {trail:,} at the end)."
            )
            notes.append(Note("missing_ends", text))
        if sample.ngaps:
            text = (
                f"{counted(sample.ngaps, 'missing value')} inside the sample: the likelihood is "
                "that of the observed values."
            )
            notes.append(Note("gaps", text))
        if sample.dropped:
            dropped = counted(sample.dropped, "missing observation")
            notes.append(Note("dropped", f"{dropped} dropped, and the rest taken as consecutive."))
        return notes


@dataclass(frozen=True)
class Parts:
    """What estimation and the summary need of a model.

    Attributes
    ----------
    title : str
        The model with its orders, as the summary shows it.
    likelihood : Likelihood
        Its parameters and its log-likelihood.
    reporter : Reporter
        Its notes, and its rows of the summary.
    objective : callable
        From a request to what its method maximizes.
    prior : callable or None
        A model that names a prior has the methods ``"auto"``, its default, and ``"bayes"``. Both
        begin with ``"mle"``.
    posterior : callable
        From an objective, that prior and the maxima to the posterior.
    methods : dict
        Each objective's name in the summary. Without a prior the first is the default.
    method : str or None
        Another default.
    cov_type, auto_cov_type : str
        The default covariance, and another for ``method="auto"``.
    options_for : dict
        The constructor's options that a method needs; it is fitted to a clone that has them.
    nested_options : tuple of str
        The options in which a nested model may differ. The objective compares what matters of them.
    """

    title: str
    likelihood: Likelihood
    reporter: Reporter
    objective: Callable[[Request], Objective]
    prior: Prior | None = None
    posterior: Callable[..., Posterior] = Posterior
    methods: Mapping[str, str] = field(default_factory=lambda: {"mle": "maximum likelihood"})
    method: str | None = None
    cov_type: str = "oim"
    auto_cov_type: str | None = None
    options_for: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    nested_options: tuple[str, ...] = ("order", "trend", "fourier")

    @property
    def all_methods(self) -> dict[str, str]:
        """The ``methods``, and those that a prior adds. The first is the usual default."""
        return (
            {"auto": "", **self.methods, "bayes": "posterior"} if self.prior else {**self.methods}
        )
