"""What a fit prints, on a clock that the test sets."""

import re
from itertools import count

import pytest

from sm_longmemory import FISV, SARFIMA, SARFIMAProcess
from sm_longmemory._estimation import progress
from tests.examples import MODELS, make, series

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


@pytest.fixture
def plain_lines(monkeypatch):
    """Print every step, as if tqdm were not installed."""
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    monkeypatch.setattr(progress, "find_spec", lambda name: None)


@pytest.mark.parametrize(
    "build",
    [
        lambda: SARFIMA(SARFIMAProcess(0.2, [0.5]).generate_sample(300, rng=0), order=(1, 0, 1)),
        lambda: SARFIMA(SARFIMAProcess(0.2, [0.5]).generate_sample(2500, rng=0), order=(1, 0, 0)),
        lambda: FISV(100 * series(FISV)[:400], dist="normal"),
    ],
)
def test_the_value_shown_rises_to_the_maximum(build, capsys, plain_lines):
    results = build().fit(method="mle", disp=True)
    out = capsys.readouterr().out
    values = [float(x) for x in re.findall(r"best so far (\S+)", out)]
    assert out.startswith(f"Fitting {results.model.title}")
    assert values == sorted(values) and values[0] < values[-1]
    assert values[-1] == pytest.approx(results.llf, abs=1e-3)


def test_tqdm_shows_the_progress_where_it_is_installed(capsys):
    make(SARFIMA, series(SARFIMA)).fit(method="mle", disp=True)
    out, err = capsys.readouterr()
    assert "best so far" in err and "best so far" not in out


@pytest.mark.parametrize("cls", MODELS)
def test_a_fit_says_once_that_it_has_been_slow(cls, capsys, monkeypatch, plain_lines):
    model = make(cls, series(cls)[:200])
    model.fit(method="mle")
    assert capsys.readouterr() == ("", "")
    hours = count()
    monkeypatch.setattr(progress, "perf_counter", lambda: 3600 * next(hours))
    model.fit(method="mle")
    out, err = capsys.readouterr()
    assert not out and len(err.splitlines()) == 1 and "disp=True" in err
