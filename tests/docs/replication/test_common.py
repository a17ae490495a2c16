import numpy as np
from common import benchmark_series, compare, pairs, show


def test_only_a_judged_figure_can_miss_and_a_lost_one_does(capsys):
    rows = {
        ("a", "near"): (1, 1.1, 0.2),
        ("a", "far"): (1, 0.7, 0.2),
        ("b", "near"): (1, 5, np.nan),
        ("b", "far"): (1, np.nan, 0.2),
    }
    show("Title", pairs(compare(rows, ["Row", "column"]), ["column"], 1))
    assert capsys.readouterr().out.splitlines()[2:6] == [
        "| Row | near | far |",
        "|---|--:|--:|",
        "| a | 1.0 / 1.1 | **1.0 / 0.7** |",
        "| b | 1.0 / 5.0 | **1.0 / nan** |",
    ]


def test_an_absent_series_is_explained(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SM_LONGMEMORY_DATA", str(tmp_path / "absent"))
    assert benchmark_series("varve") is None
    message = capsys.readouterr().out
    assert all(part in message for part in ("varve.csv", "absent", "SM_LONGMEMORY_DATA"))
