"""What a fit prints, on a clock that the test sets."""

import re
from itertools import count

import pytest

from sm_longmemory import FISV, SARFIMA, SARFIMAProcess
from sm_longmemory._estimation import progress
from tests.datasets import log_returns
from tests.examples import MODELS, make, series
from tests.volatility.common import quiet


def slow_machine(monkeypatch):
    """Make every evaluation seem to take an hour or more."""
    real, hours = progress.perf_counter, count(1)
    monkeypatch.setattr(progress, "perf_counter", lambda: real() + 3600 * next(hours))


@pytest.mark.parametrize("cls", MODELS)
def test_disp_reports_as_the_fit_goes(cls, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    make(cls, series(cls)).fit(disp=True)
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith(f"Fitting {cls.__name__}")
    assert sum(" s, evaluation " in line for line in lines) >= 2


@pytest.mark.parametrize("n", [300, 2500])
def test_the_value_shown_rises_to_the_maximum(n, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    y = SARFIMAProcess(0.2, [0.5]).generate_sample(n, rng=0)
    results = quiet(SARFIMA(y, order=(2, 0, 1)).fit, disp=True)
    values = [float(x) for x in re.findall(r"best so far (\S+)", capsys.readouterr().out)]
    assert values == sorted(values) and values[0] < values[-1]
    assert values[-1] == pytest.approx(results.llf, abs=1e-4)


def test_an_earlier_criterion_does_not_hide_the_likelihood(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    results = quiet(FISV(100 * series(FISV)).fit, method="mle", disp=True)
    last = re.findall(r"best so far (\S+)", capsys.readouterr().out)[-1]
    assert float(last) == pytest.approx(results.llf, abs=1e-3)


@pytest.mark.parametrize(
    "build",
    [
        lambda: SARFIMA(SARFIMAProcess(0.3).generate_sample(31_000, rng=1), order=(2, 0, 2)),
        lambda: FISV(log_returns("sp500"), leverage=True, dist="t"),
    ],
)
def test_the_work_that_is_foreseen_is_near_the_work_done(build, monkeypatch):
    """The last plan of FISV is that of its filter, whose passes take all of the time."""
    plans, done = [], count()
    monkeypatch.setattr(progress.Progress, "count", lambda *_, **__: next(done))
    monkeypatch.setattr(progress.Progress, "plan", lambda _, n: plans.append((n, next(done))))
    quiet((model := build()).fit, cov_type="none")
    foreseen, began = plans[-1 if isinstance(model, FISV) else 0]
    assert 0.5 < foreseen / (next(done) - began) < 3


@pytest.mark.parametrize("cls", MODELS)
def test_a_long_fit_says_so_once(cls, capsys, monkeypatch):
    model = make(cls, series(cls))
    model.fit()
    assert capsys.readouterr() == ("", "")
    slow_machine(monkeypatch)
    model.fit()
    out, err = capsys.readouterr()
    assert not out and err.count("will take minutes") == 1 and "disp=True" in err


def test_it_is_foreseen_before_the_time_has_passed(capsys):
    with progress.following("Fitting", False):
        progress.current().plan(1000)
        for _ in range(2):
            progress.current().count(progress.perf_counter() - 0.5)
    assert "will take minutes: one evaluation takes 0.5 s" in capsys.readouterr().err


def test_a_long_posterior_says_so(capsys, monkeypatch):
    slow_machine(monkeypatch)
    make(SARFIMA, series(SARFIMA)).fit(method="bayes")
    assert capsys.readouterr().err.count("will take minutes") == 1
