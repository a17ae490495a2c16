import numpy as np
import palma_zevallos as script
import pytest
from numpy.testing import assert_allclose


@pytest.mark.parametrize(("n", "d"), [(200, 0.3), (800, 0.45)])
def test_table_i(n, d):
    table = script.table_i(50, paper=script.TABLE_I.loc[[(n, d)]]).droplevel(["n", "d"])
    mean, spread = table.loc["mean of d"], table.loc["SD of d"]
    # The tolerances are for 1,000 samples: add three standard errors of this study.
    assert abs(mean.ours - mean.paper) < mean.tolerance + 3 * spread.paper / 50**0.5
    assert abs(spread.ours - spread.paper) < spread.tolerance + 3 * spread.paper / 100**0.5


def test_table_iii():
    paper = script.TABLES_II_III.loc[1000].loc[[(0.4, 0.27, "QMLE")]]
    table = script.table_with_ar(paper, 1000, 20).droplevel(["d", "φ"])
    for of in "dφ":
        means, spreads = (table.xs(f"{s} of {of}", level="statistic") for s in ("mean", "SD"))
        gaps = (means["ours"] - means["paper"]).abs()
        assert (gaps < 0.015 + 3 * spreads["paper"] / 20**0.5).all()


def test_the_transcribed_rmse_agrees_with_the_mean_and_sd():
    table = script.TABLES_II_III.reset_index()
    for of, true in (("d", "d"), ("φ", "phi")):
        implied = np.hypot(table[f"mean_{of}"] - table[true], table[f"SD_{of}"])
        assert_allclose(table[f"RMSE_{of}"], implied, atol=2e-4)


def test_varves(benchmark_series):
    table = script.varves(benchmark_series("varve"))
    assert table["tolerance"].notna().all() and not table["missed"].any()


def test_ibm(benchmark_series):
    table = script.ibm(benchmark_series("ibm_volume"))
    assert table["tolerance"].notna().sum() == 6 and not table["missed"].any()
    # From a direct NumPy/SciPy implementation. The paper's 93% is neither.
    assert_allclose(table["ours"].iloc[-2:], [0.973, 0.952], atol=5e-4)


def test_command(run, benchmark_series):
    text = run(script, "--tables", "IV", "IBM")
    assert "| d | 0.337 | 0.3367" in text and "| φ | 0.231 | 0.2306" in text


def test_command_without_the_data(run, tmp_path, monkeypatch):
    monkeypatch.setenv("SM_LONGMEMORY_DATA", str(tmp_path))
    text = run(script, "--repetitions", 1, "--tables", "I", "II", "IV", "IBM")
    assert text.count("###") == 2 and text.count("SM_LONGMEMORY_DATA") == 2
