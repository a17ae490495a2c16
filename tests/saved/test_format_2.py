"""Results saved in format 2, with what they gave when they were saved.

Never write these files again: they stand for those in users' hands.
"""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from sm_longmemory import load
from tests.saved.cases import DATA, outputs

FILES = sorted((Path(__file__).parent / "format_2").glob("*.pickle"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_saved_result_opens_whole(path):
    results, expected = load(path), json.loads(path.with_suffix(".json").read_text())
    found = outputs(results)
    assert_allclose(found.pop("numbers"), expected.pop("numbers"), rtol=1e-7)
    assert found == expected and f"{results.llf:.3f}" in str(results.summary())


def test_a_formula_goes_on():
    results = load(FILES[0].with_stem("formula_extended")).append(DATA[57:])
    assert_allclose(results.exog[:, -1], DATA["x"].shift(2)[52:])
