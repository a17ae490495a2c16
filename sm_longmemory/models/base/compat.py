"""Every use of a private statsmodels name, and every difference between 0.14 and 0.15."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

import pandas as pd
from statsmodels.base.model import (
    GenericLikelihoodModel,
    GenericLikelihoodModelResults,
    LikelihoodResultsWrapper,
)
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from sm_longmemory._data.aliases import Labelled
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._saved.files import File, read

__all__ = ["ResultsWrapper", "StatsmodelsModel", "StatsmodelsResults", "load"]


class StatsmodelsModel(GenericLikelihoodModel, TimeSeriesModel):
    """statsmodels' two bases, handed data that the reader has already settled."""

    def __init__(
        self, sample: Sample, param_names: Sequence[str], options: Mapping[str, object]
    ) -> None:
        endog, exog, index = sample.endog, sample.exog, sample.timeline.index
        if sample.timeline.labelled:
            labelled = partial(pd.Series, name=sample.name) if endog.ndim == 1 else pd.DataFrame
            endog = labelled(endog, index=index, copy=False)
            if exog is not None:
                exog = pd.DataFrame(exog, index=index, columns=sample.exog_names, copy=False)
        # hasconst=False skips a search of exog that refuses the NaN of rows left out.
        super().__init__(endog=endog, exog=exog, hasconst=False)
        self._index = sample.timeline.index
        self.data.ynames = list(sample.columns) or sample.name
        self.data.xnames = list(sample.exog_names) or None
        self.data.param_names = list(param_names)
        self.__dict__.update(options)
        self._init_keys = list(options)
        self.nobs, self.nparams, self.k_params = sample.nobs, len(param_names), len(param_names)
        own = "const" in param_names and "const" not in sample.exog_names
        self.k_constant = int(own or sample.constant is not None)
        self.df_model, self.df_resid = self.nparams - self.k_constant, self.nobs - self.nparams

    def _init_dates(self, dates: object = None, freq: object = None) -> None:
        """Leave labels to the timeline: statsmodels warns or raises on most real indexes."""

    def initialize(self) -> None:
        """Do nothing: the constructor leaves the model ready."""


class StatsmodelsResults(GenericLikelihoodModelResults):
    """The generic results, without their constructor's guesses at the degrees of freedom."""

    def __init__(self, model: StatsmodelsModel, params: Array) -> None:
        self.model, self.params, self.k_constant = model, params, model.k_constant
        self.scale, self.use_t = 1.0, False
        self._cache: dict[str, object] = {}

    def initialize(self, *args: object, **options: object) -> NoReturn:
        """Raise: results cannot be pointed at another model or other parameters."""
        raise NotImplementedError("For results at other parameters, call the model's filter.")


def load(fname: File) -> Any:
    """Read results that were written by their ``save`` method.

    A saved result is a pickle, which can run any code: load only files from a trusted source.

    Parameters
    ----------
    fname : str, path or binary file
        Where to read from.

    Returns
    -------
    results
        Those of the model that was saved.

    Examples
    --------
    >>> import io
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess, load
    >>> results = SARFIMA(SARFIMAProcess(0.3).generate_sample(200, rng=0)).fit()
    >>> file = io.BytesIO()
    >>> results.save(file)
    >>> load(io.BytesIO(file.getvalue())).llf == results.llf
    True
    """
    return read(fname, StatsmodelsResults)


class ResultsWrapper(LikelihoodResultsWrapper):
    """Results whose estimates carry the parameter names when pandas came in."""

    _wrap_attrs = {  # noqa: RUF012
        **dict.fromkeys(["params", "bse", "pvalues", "tvalues", "zvalues"], "columns"),
        "normalized_cov_params": "cov",
    }
    _wrap_methods = {}  # noqa: RUF012

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # So that what `fit` returns is an instance of the results class that it declares.
        return type(self._results)

    def __reduce__(self) -> tuple[object, ...]:
        return self._results.__reduce__()

    def __deepcopy__(self, memo: object) -> object:
        return self._results.__deepcopy__(memo)

    def __repr__(self) -> str:
        return f"<{type(self._results).__name__}: see .summary()>"

    def cov_params(self, *args: object, **options: object) -> Labelled:
        """Return the covariance of the estimates, or of the given contrasts or columns."""
        covariance = self._results.cov_params(*args, **options)
        whole = not args and options.get("r_matrix") is None and options.get("column") is None
        return self.model.data.wrap_output(covariance, "cov") if whole else covariance

    def conf_int(self, alpha: float = 0.05) -> Labelled:
        """Return confidence intervals that cover 1 - ``alpha``, a row for each parameter."""
        return self.model.data.wrap_output(self._results.conf_int(alpha), "columns")

    def save(self, fname: File, remove_data: bool = False) -> None:
        """Write the results to a path or a binary file."""
        self._results.save(fname, remove_data)

    load = staticmethod(load)
