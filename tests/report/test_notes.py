"""A note reads as text, and carries its code, parameter and remedy as data."""

import copy
import json
import pickle

import numpy as np
import pytest
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import SARFIMA


def test_a_note_keeps_its_fields_in_a_copy_and_in_a_file():
    noise = np.random.default_rng(0).standard_normal(300)
    with pytest.warns(EstimationWarning) as caught:
        results = SARFIMA(np.diff(noise), order=(0, 1, 0)).fit(method="mle")
    for fit in (results, copy.deepcopy(results), pickle.loads(pickle.dumps(results))):
        for note in (fit.notes[0], pickle.loads(pickle.dumps(fit.notes))[0]):
            assert (note.code, note.parameter) == ("overdifferenced", "d")
            assert note.category is EstimationWarning and "order=(0, 0, 0)" in note.remedy
            assert note == f"{note.finding} {note.remedy}" == str(caught[0].message)
    assert json.loads(json.dumps(results.notes)) == results.notes
