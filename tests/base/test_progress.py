"""What a fit prints, on a clock that the test sets."""

from itertools import count

import pytest

from sm_longmemory import SARFIMA
from sm_longmemory.models.base import progress
from tests.examples import MODELS, make, series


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
