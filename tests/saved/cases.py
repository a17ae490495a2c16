"""The results of which each format has files, made from simulated data.

``python -m tests.saved.cases`` adds the files that the newest format lacks. It overwrites none.
With an argument, it adds only those whose names begin so.
"""

import json
import sys
import warnings
from pathlib import Path

import dateutil.tz
import numpy as np
import pandas as pd

from sm_longmemory import CLMARFIMA, FCVAR, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA
from sm_longmemory._saved.state import FORMAT
from tests.examples import make, series
from tests.frames import frame
from tests.models.fcvar import direct

METHODS = {
    SARFIMA: ["auto", "mle", "reml", "whittle", "css", "gph", "bayes"],
    CLMARFIMA: ["auto", "mle", "qmle", "bayes"],
    FIGARCH: ["auto", "mle", "bayes"],
    FISV: ["mle", "whittle", "qmle"],
    FIAPARCH: ["auto", "mle", "bayes"],
    FIEGARCH: ["auto", "mle", "bayes"],
}
WEEK = pd.offsets.CustomBusinessDay(calendar=np.busdaycalendar("1111001", ["2020-03-26"]))
DATA = frame(pd.date_range("2020-01-06", periods=60, freq=WEEK, tz=dateutil.tz.gettz("Asia/Dubai")))
DATA["band"] = pd.cut(DATA["x"], 2)


def cases():
    for cls, methods in METHODS.items():
        for method in methods:
            options = {"draws": 100} if method in ("auto", "bayes") else {}
            y = series(cls).iloc[: 100 if cls in (SARFIMA, CLMARFIMA) else 400]
            yield f"{cls.__name__.lower()}_{method}", make(cls, y).fit(method=method, **options)
    y = series(FISV)
    yield "fisv_leverage_appended", FISV(y[:390], leverage=True, dist="t").fit().append(y[390:400])
    lag, formula = 2, "center(np.log(p).diff().fillna(0)) ~ x.shift(lag) + band"
    model = FIGARCH.from_formula(formula, DATA[:50], order=(0, lag - 2), fourier={5: 1})
    yield "formula_extended", model.fit(method="mle").append(DATA[50:52]).extend(DATA[52:57])
    model = SARFIMA(DATA["y"][:50], order=(0, None, 0), fourier={7.5: 1})
    yield "none_applied", model.fit(draws=100).apply(DATA["y"][3:57])
    yield "sarfima_beyond_half", SARFIMA(DATA["x"].cumsum()).fit(draws=100)
    yield "sarfima_bounded", SARFIMA(DATA["y"], d_bounds=(0, 0.5)).fit(draws=100)
    yield "sarfima_log", SARFIMA(DATA["y"], transform="log").fit(draws=100)
    yield "sarfima_power", SARFIMA(DATA["y"], transform=0.5).fit(method="mle")
    yield "sarfima_cycles", SARFIMA(DATA["y"], cycles=[7.0, None]).fit(method="mle")
    model = CLMARFIMA(DATA["y"][:57].round(), exposure=2 + DATA["x"][:57].abs(), trend="ct")
    yield "clmarfima_rates", model.fit(method="mle")


def joint_cases():
    data = direct.frame(120)
    yield "fcvar_auto_appended", FCVAR(data[:115]).fit().append(data[115:])
    model = FCVAR(data, 0, 2, deterministic="ci", equal_db=False, initial=3)
    yield "fcvar_mle", model.fit(method="mle")
    model = FCVAR(data.to_numpy(), 2, 0, deterministic="co", initial=3)
    yield "fcvar_fixed", model.fit_constrained({"d": 1})


def joint_outputs(results):
    """What a file of several series must give for ever."""
    table = results.get_forecast(3).summary_frame()
    numbers = [results.params, results.bse, results.llf, table, np.asarray(results.resid)[-1]]
    return {
        "names": results.param_names,
        "labels": list(map(str, [*table.index, *table.columns])),
        "numbers": np.concatenate([np.ravel(part) for part in numbers]).tolist(),
    }


def outputs(results):
    """What a file must give for ever."""
    exog = DATA if results.exog is not None else None
    exposure = {} if getattr(results.model, "exposure", None) is None else {"exposure": 2.5}
    forecast = results.get_forecast(3, exog=exog, **exposure)
    return {
        "names": results.param_names,
        "labels": list(map(str, forecast.row_labels)),
        "numbers": [
            *map(float, [*results.params, *results.bse, results.llf, results.nobs]),
            *map(float, [*forecast.predicted_mean, *forecast.se_mean, results.resid.iloc[-1]]),
        ],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(__file__).parent / f"format_{FORMAT}"
    folder.mkdir(exist_ok=True)
    for made, numbers in ((cases, outputs), (joint_cases, joint_outputs)):
        for name, results in made():
            path = folder / f"{name}.pickle"
            if name.startswith("".join(sys.argv[1:])) and not path.exists():
                results.save(path)
                path.with_suffix(".json").write_text(json.dumps(numbers(results)) + "\n")
