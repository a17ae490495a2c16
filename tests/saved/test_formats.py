"""Results saved in format 2 and later, with what they gave when they were saved.

Never write these files again: they stand for those in users' hands.
"""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from sm_longmemory import FCVAR, load
from sm_longmemory._saved.state import FORMAT
from tests.examples import MODELS, make, series
from tests.saved.cases import DATA, METHODS, joint_outputs, outputs

FOLDER = Path(__file__).parent
FILES = sorted(FOLDER.glob("format_[2-9]/*.pickle"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_result_opens_whole(path):
    results, expected = load(path), json.loads(path.with_suffix(".json").read_text())
    found = (joint_outputs if isinstance(results.model, FCVAR) else outputs)(results)
    assert_allclose(found.pop("numbers"), expected.pop("numbers"), rtol=1e-7)
    assert found == expected and f"{results.llf:.3f}" in str(results.summary())


def test_every_model_and_method_has_a_file():
    found = {cls: set(make(cls, series(cls))._parts.all_methods) for cls in MODELS}
    assert found == {cls: set(methods) for cls, methods in METHODS.items()}
    names = {f"{cls.__name__.lower()}_{method}" for cls in METHODS for method in METHODS[cls]}
    assert names <= {path.stem for path in (FOLDER / f"format_{FORMAT}").glob("*.pickle")}


def test_a_formula_goes_on():
    results = load(FILES[0].with_stem("formula_extended")).append(DATA[57:])
    assert_allclose(results.exog[:, -1], DATA["x"].shift(2)[52:])
