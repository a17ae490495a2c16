"""Saved results open whole, and what cannot be saved is refused at saving."""

import datetime
import time

import dateutil.tz
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sm_longmemory import FIGARCH, FISV, SARFIMA, load
from tests.examples import MODELS, fitted
from tests.frames import frame, of_data, of_formula, reopened

CALENDAR = np.busdaycalendar("1111001", ["2020-03-10", "2020-04-20"])


def days(**options):
    return pd.date_range("2020-01-06", periods=60, **options)


def assert_same_labels(loaded, results):
    for labels in (lambda fit: fit.resid.index, lambda fit: fit.forecast(40).index):
        assert list(map(str, labels(loaded))) == list(map(str, labels(results)))


@pytest.mark.parametrize(
    "index",
    [
        days(tz=dateutil.tz.gettz()),
        days(tz=dateutil.tz.gettz("America/New_York")),
        days(tz=dateutil.tz.tzutc()),
        days(tz=dateutil.tz.tzoffset("x", 19_800)),
        days(tz=datetime.timezone(datetime.timedelta(hours=-3))),
        days(freq=pd.offsets.CustomBusinessDay(calendar=CALENDAR)),
        days(freq=pd.offsets.CustomBusinessDay(weekmask="Mon Wed", holidays=["2020-09-07"])),
        days(freq=pd.offsets.CustomBusinessHour(calendar=CALENDAR, start="10:00")),
        days(freq=pd.offsets.CustomBusinessMonthEnd(calendar=CALENDAR)),
        pd.interval_range(0, 60),
        pd.CategoricalIndex([f"week {chr(65 + i)}" for i in range(60)], name=("a", 1)),
    ],
)
def test_labels(index):
    results = of_data(SARFIMA, frame(index)["y"])
    assert_same_labels(reopened(results), results)
    assert list(reopened(results).resid.index) == list(index)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="sets the local zone as Unix does")
def test_the_local_zone_stays_what_it_was(monkeypatch, tmp_path):
    def move_to(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    try:
        move_to("America/New_York")
        results = of_data(SARFIMA, frame(days(tz=dateutil.tz.tzlocal()))["y"])
        assert_same_labels(reopened(results), results)
        results.save(tmp_path / "saved")
        move_to("Asia/Tokyo")
        named = of_data(SARFIMA, frame(days(tz="America/New_York"))["y"])
        assert_same_labels(load(tmp_path / "saved"), named)
    finally:
        monkeypatch.undo()
        time.tzset()


def test_what_cannot_be_saved_is_refused_before_the_file_is_touched(tmp_path):
    class Shift(pd.DateOffset):
        pass

    path = tmp_path / "saved"
    path.write_bytes(b"yesterday's")
    odd = frame().assign(g=np.resize([frozenset("a"), frozenset("b")], 60))
    for results in [
        of_data(SARFIMA, frame(days(freq=Shift(days=2)))["y"]),
        of_formula(SARFIMA, "y ~ g.map(len)", odd),
    ]:
        with pytest.raises(ValueError, match="cannot be saved"):
            results.save(path)
    assert path.read_bytes() == b"yesterday's"


@pytest.mark.parametrize("cls", MODELS)
def test_predictions_pickle(cls):
    results = fitted(cls)
    predictions = [results.get_forecast(3), results.get_prediction(-6, dynamic=2)]
    if cls not in (SARFIMA, FISV):
        predictions.append(results.get_forecast(3, rng=np.random.default_rng(5), repetitions=500))
    if cls in (FIGARCH, FISV):
        predictions.append(results.get_variance_forecast(3))
    for prediction in predictions:
        before, expected = reopened(prediction), prediction.summary_frame()
        for again in (before, reopened(prediction), reopened(before)):
            pd.testing.assert_frame_equal(again.summary_frame(), expected)


def test_a_pickled_prediction_keeps_its_regressors_and_their_dates():
    data = frame(pd.bdate_range("2020-01-06", periods=62).delete([9, 58]))
    scope = {"own": lambda v: v**2}
    results = of_formula(SARFIMA, "y ~ x.map(scope['own'])", data[:55])
    prediction = results.get_forecast(5, exog=data)
    assert reopened(prediction).row_labels.equals(data.index[55:]) and scope
    assert_array_equal(reopened(prediction).conf_int(), prediction.conf_int())
