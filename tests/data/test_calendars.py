"""Labels with a calendar of their own, and years joined with their weeks, quarters or days."""

import enum
import io
import uuid

import numpy as np
import pandas as pd
import pytest
from dateutil.relativedelta import FR, MO
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import SARFIMA, load
from sm_longmemory._data.reader import append_sample, read_sample
from tests.data.test_timeline import read
from tests.frames import frame, of_data, of_formula, reopened

DAYS = pd.date_range("2001-01-01", "2030-12-31")
HALF_HOURS = pd.date_range("2021-02-01", periods=48 * 120, freq="30min")
CLOCK, WEEKDAY = HALF_HOURS.hour + HALF_HOURS.minute / 60, HALF_HOURS.day_of_week
OFFICE = (CLOCK >= 8) & (CLOCK < 16) & (WEEKDAY < 5)
THIRD = DAYS[(DAYS.day_of_week == 4) & (DAYS.day > 14) & (DAYS.day < 22)]
CALENDARS = {
    "1st and 15th": DAYS[DAYS.day.isin([1, 15])],
    "1st and 16th, at noon": DAYS[DAYS.day.isin([1, 16])] + pd.Timedelta("12h"),
    "15th and last": DAYS[(DAYS.day == 15) | DAYS.is_month_end],
    "15th and 30th": DAYS[DAYS.day.isin([15, 30]) | (DAYS.is_month_end & (DAYS.month == 2))],
    "ten days": DAYS[DAYS.day.isin([1, 11, 21])],
    "ends of ten days": DAYS[DAYS.day.isin([10, 20]) | DAYS.is_month_end],
    "eight days, anew each year": DAYS[DAYS.day_of_year % 8 == 1],
    "summers": DAYS[DAYS.month.isin([6, 7, 8])],
    "third Fridays": THIRD,
    "third Fridays of quarters": THIRD[THIRD.month % 3 == 0],
    "last Thursdays": DAYS[(DAYS.day_of_week == 3) & (DAYS.days_in_month - DAYS.day < 7)],
    "first and third Mondays": DAYS[(DAYS.day_of_week == 0) & np.isin((DAYS.day - 1) // 7, [0, 2])],
    "third working days": pd.date_range("2001", "2030", freq="BMS") + pd.offsets.BDay(2),
    "Mon Wed Fri": DAYS[DAYS.day_of_week.isin([0, 2, 4])],
    "Mon Wed Fri periods": DAYS[DAYS.day_of_week.isin([0, 2, 4])].to_period("D"),
    "Tue Sat": DAYS[DAYS.day_of_week.isin([1, 5])],
    "Mon to Thu": DAYS[DAYS.day_of_week < 4],
    "Sun to Thu": DAYS[~DAYS.day_of_week.isin([4, 5])],
    "9 to 17": pd.DatetimeIndex(list(pd.date_range("2021-02-01", periods=600, freq="bh"))),
    "8 to 16": HALF_HOURS[OFFICE & (CLOCK % 1 == 0)],
    "8 to 16, into summer time": HALF_HOURS[OFFICE & (CLOCK % 1 == 0)].tz_localize("Europe/Oslo"),
    "lunch break": HALF_HOURS[OFFICE & (CLOCK // 1 != 12)],
    "short Fridays": HALF_HOURS[OFFICE & ((WEEKDAY < 4) | (CLOCK < 12))],
    "three readings a day": HALF_HOURS[CLOCK.isin([7, 14, 21])].append(
        HALF_HOURS[CLOCK.isin([7, 14, 21])] + pd.Timedelta(days=120)
    ),
}


@pytest.mark.parametrize("absent", [[], [17, 44]], ids=["whole", "holed"])
@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_goes_on(name, absent):
    full = CALENDARS[name]
    for stop in range(last := min(len(full) - 40, 400), last - 9, -4):
        results = reopened(of_data(SARFIMA, frame(full[:stop].delete(absent))["y"]))
        assert list(results.forecast(40).index) == list(full[stop : stop + 40])
    assert len(results.forecast(full[stop + 7])) == 8
    later = results.append(frame(full[stop : stop + 3])["y"]).append([20.0])
    assert list(later.forecast(5).index) == list(full[stop + 4 : stop + 9])


@given(
    st.sets(st.integers(0, 6), min_size=1),
    st.sets(st.integers(0, 23), min_size=1, max_size=9),
    st.integers(0, 20),
    st.integers(0, 6),
)
def test_any_weekly_timetable_goes_on(days, hours, start, extra):
    times = pd.date_range("2022-01-03", periods=24 * 7 * 60, freq="h")
    full = times[times.day_of_week.isin(days) & times.hour.isin(hours)][start:]
    stop = 6 * len(days) * len(hours) + extra
    labels = read(pd.DatetimeIndex(list(full[:stop]))).timeline.labels(stop, stop + 20)
    assert list(labels) == list(full[stop : stop + 20])


@given(st.sets(st.integers(1, 27), min_size=2, max_size=5), st.integers(0, 200))
def test_any_days_of_the_month_go_on(days, start):
    full, stop = DAYS[DAYS.day.isin(days)][start:], 14 * len(days)
    assert list(read(full[:stop]).timeline.labels(stop, stop + 30)) == list(full[stop : stop + 30])


def test_one_odd_date_changes_no_calendar():
    moved = THIRD[:60].delete(59).append(THIRD[59:60] - pd.Timedelta(days=1))
    assert list(read(moved).timeline.labels(60, 63)) == list(THIRD[60:63])
    assert read(THIRD[:60].delete(9), allow_gaps=True).label(9) == "2001-10-19"
    fridays = pd.date_range("2001-01-05", periods=60, freq="W-FRI")
    closes = fridays - pd.to_timedelta(np.bincount([20, 20, 20, 20, 59]), unit="D")
    model = SARFIMA(frame(closes)["y"], fourier={13: 1})
    assert len(model.endog) == 60 and model._sample.timeline.label(60) == "2002-03-01"
    weekdays = pd.bdate_range("2021-01-04", "2021-12-31")
    assert read(weekdays.insert(5, "2021-01-09")).timeline.label(261) == "2022-01-03"


def numbered(dates, shift=0):
    """Year and week, by the day of each week that lies in its year."""
    middle = dates + pd.Timedelta(days=shift)
    return pd.Index(100 * middle.year + (middle.day_of_year - 1) // 7 + 1).astype("int64")


MONDAYS = pd.date_range("2012-01-02", periods=600, freq="W-MON")
NUMBERS = {
    "ISO weeks": pd.Index([100 * d.isocalendar()[0] + d.isocalendar()[1] for d in MONDAYS]),
    "epidemiological weeks": numbered(MONDAYS, 2),
    "weeks from the first Monday": MONDAYS.strftime("%Y%W").astype("int64"),
    **{
        f"{parts} in {base}": pd.Index(
            [base * year + part for year in range(1700, 2020) for part in range(1, parts + 1)]
        )
        for base, parts in [(10, 4), (10, 2), (100, 4), (100, 52), (100, 36)]
    },
}


@pytest.mark.parametrize("title", [None, "period"])
@pytest.mark.parametrize("name", NUMBERS)
def test_years_with_their_parts(name, title):
    full = NUMBERS[name][:600].rename(title)
    y = frame(full)["y"]
    results = reopened(of_data(SARFIMA, y.iloc[:400], fourier={52.18: 1}))
    assert results.llf == of_data(SARFIMA, y.to_numpy()[:400], fourier={52.18: 1}).llf
    assert list(results.forecast(200).index) == list(full[400:])
    # Weeks 1 to 12 alone would pass for months.
    new_year = 400 + int(np.argmin(np.diff(full[399:] % (100 if full[0] > 10**5 else 10)) > 0))
    longer = results.append(y.iloc[400 : new_year + 1]).append(y.iloc[new_year + 1 : new_year + 3])
    assert list(longer.resid.index) == list(full[: new_year + 3])
    with pytest.warns(ValueWarning, match="newest first"):
        sample = read(full[:400].delete([30, 105])[::-1], allow_gaps=True)
    assert list(np.flatnonzero(np.isnan(sample.endog))) == [30, 105]
    assert list(sample.timeline.index) == list(full[:400])


def test_a_first_53rd_week_may_come_later():
    y = frame(NUMBERS["epidemiological weeks"])["y"]
    assert append_sample(read_sample(y.iloc[:80]), y.iloc[80:]).nobs == 600


@pytest.mark.parametrize("dates", [DAYS[5000:6000], pd.bdate_range("2015-06-01", periods=500)])
def test_years_with_their_days(dates):
    timeline = read(pd.Index(1000 * dates.year + dates.day_of_year, name="day")[:-5]).timeline
    assert list(timeline.labels(0, len(dates))) == list(dates)


@pytest.mark.parametrize("first", [20_191, 201_950, 2_016_300])
def test_a_counter_is_no_year(first):
    counter = pd.Index(np.arange(first, first + 200), name="ring")
    assert list(read(counter[:150]).timeline.labels(0, 200)) == list(counter)


def test_an_unknown_numbering_is_refused():
    with pytest.raises(ValueError, match="201200.*no known numbering.*to_datetime"):
        read(pd.Index([201200, *MONDAYS.strftime("%Y%U").astype(int)]))


@pytest.mark.parametrize("form", ["%Y%m", "%Y%m%d"])
@pytest.mark.parametrize("kind", [int, float, str])
def test_years_below_the_months_are_refused(form, kind):
    months = pd.date_range("1980", periods=48, freq="MS").strftime(form)
    with pytest.raises(ValueError, match="years, such as 1980.*nrows"):
        read(pd.Index([kind(label) for label in [*months, "1980", "1981", "1982", "1983"]]))


class Shift(pd.DateOffset):
    pass


Site = enum.Enum("Site", [f"s{i}" for i in range(30)])


def spaced(freq):
    return pd.date_range("2000-01-03", periods=30, freq=freq)


@pytest.mark.parametrize(
    ("index", "lasts"),
    [
        (spaced(pd.DateOffset(weeks=1, weekday=MO)), True),
        (spaced(pd.DateOffset(months=1, day=31, weekday=FR(-1))), True),
        (spaced(Shift(days=2)), False),
        (pd.Index([uuid.UUID(int=i) for i in range(30)]), False),
        (pd.Index(list(Site)), False),
    ],
)
def test_any_index_is_pickled_and_a_plain_one_is_saved(index, lasts):
    data = frame(index)
    for results in [of_data(SARFIMA, data["y"]), of_formula(SARFIMA, "y ~ 1", data)]:
        ours, theirs = reopened(results).forecast(3), results.forecast(3)
        assert_allclose(ours, theirs, rtol=0)
        assert list(ours.index) == list(theirs.index)
        assert list(reopened(results.model).data.row_labels) == list(index)
        if lasts:
            results.save(file := io.BytesIO())
            assert list(load(io.BytesIO(file.getvalue())).forecast(3).index) == list(theirs.index)
        else:
            with pytest.raises(ValueError, match="cannot be saved"):
                results.save(io.BytesIO())
