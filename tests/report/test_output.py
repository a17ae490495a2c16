"""Tables stay text wherever they are pasted, and plots can be read."""

import csv
import io
import shutil
import subprocess
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

from sm_longmemory import CLMARFIMA, FIGARCH, SARFIMA
from sm_longmemory._report.escapes import as_latex
from sm_longmemory._report.tables import build_summary
from tests.examples import MODELS, fitted
from tests.frames import filtered, frame, of_data

NAMES = [
    "GDP\n(real)",
    "=1+1",
    "+x",
    "@a",
    "-b",
    'say "a", b',
    "Δπ²ₜ ≥ ∞",
    "größe €",
    "日本",
    "[a]$",
]


def summary():
    y = frame()["y"].rename("=y\r\n")
    x = pd.DataFrame(np.random.default_rng(1).standard_normal((60, 10)), y.index, NAMES)
    return SARFIMA(y, x).filter([20, *[-0.1] * 10, 0.3, 16], cov_type="none").summary()


def test_csv():
    rows = list(csv.reader(io.StringIO(summary().tables[1].as_csv(), newline="")))
    assert [row[0].removeprefix("'") for row in rows[2:12]] == NAMES
    assert {len(row) for row in rows} == {7} and float(rows[2][1]) == -0.1
    cells = [cell for row in csv.reader(io.StringIO(summary().as_csv())) for cell in row]
    assert "'=y" in cells and "'-b" in cells
    assert not any(cell.lstrip().startswith(("=", "+", "@")) for cell in cells)


def test_text_keeps_its_columns():
    assert len({len(line) for line in str(summary().tables[1]).splitlines()}) == 1


def test_latex_spells_out_what_pdflatex_lacks():
    assert as_latex("ARCH(∞) Δπ² 日") == r"ARCH($\infty$) $\Delta$$\pi$\textsuperscript{2} U+65E5"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    codes = [*range(1, 0x500), *range(0x2000, 0x2300)]
    everything = build_summary("All", [("a", "b")], [], notes=[" ".join(map(chr, codes))])
    tables = [summary(), everything, *(fitted(cls).summary() for cls in MODELS)]
    body = "\n\n".join(table.as_latex() for table in tables)
    text = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "a.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout[-800:]


@pytest.mark.parametrize("options", [{"family": "poisson"}, {"family": "binomial", "trials": 4}])
def test_no_count_is_minus_zero(options):
    results = CLMARFIMA([0, 1, 0, 0, 2, 0, 1], **options).filter([0.8, 0.3])
    for limits in (results.get_prediction().conf_int(0.3), results.get_forecast(3).conf_int()):
        assert (limits == 0).any() and not np.signbit(limits).any()


def test_a_seasonal_model_is_checked_at_its_season():
    results = filtered(SARFIMA(frame(pd.RangeIndex(300))["y"], seasonal_order=(0, 0, 0, 52)))
    statistic, pvalue = acorr_ljungbox(results.std_resid, [52]).iloc[0]
    rows = {row[0]: row[1] for row in results.summary().tables[2].data}
    assert rows["Ljung-Box (L52) (Q):"] == f"{statistic:.2f}"
    assert rows["Prob(Q) (L52):"] == f"{pvalue:.2f}"
    assert len(results.plot_diagnostics().axes[3].containers[0]) == 104


@pytest.mark.parametrize("freq", ["30min", "D", "W", "MS"])
@pytest.mark.parametrize("rows", [25, 130, 900])
def test_date_labels_do_not_overlap(freq, rows):
    results = of_data(FIGARCH, frame(pd.date_range("2000-06-05", periods=rows, freq=freq))["y"])
    forecast = results.get_forecast(2, repetitions=100)
    for figure in (
        results.plot_diagnostics(),
        forecast.plot(history=rows),
        results.plot_volatility(),
    ):
        figure.draw_without_rendering()
        boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
        assert len(boxes) > 1 and all(a.x1 < b.x0 for a, b in pairwise(boxes))
