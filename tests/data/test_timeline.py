"""Labels: reading them, continuing them, finding them and saving them."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory._data.reader import read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.state import timeline_from_state

O = pd.offsets  # noqa: E741
ZONE = "America/New_York"


def dates(freq, start="2001-01-01", **options):
    return pd.date_range(start, periods=40, freq=freq, name="t", **options)


def read(index, **options):
    return read_sample(pd.Series(np.arange(len(index)) ** 0.5, index=index), **options)


def bare(index):
    """The same labels, without a frequency."""
    if isinstance(index, pd.DatetimeIndex):
        return pd.DatetimeIndex(index, freq=None)
    return pd.Index(index.tolist(), name=index.name, dtype=index.dtype)


def same(left, right):
    assert left.name == right.name
    if right.dtype.kind == "f":
        assert list(left) == pytest.approx(list(right), abs=1e-9)
    else:
        assert list(left) == list(right)


GRIDS = {
    **{freq: dates(freq) for freq in ["MS", "BMS", "QS", "QS-FEB", "YS", "W-FRI", "2W", "2MS"]},
    "month end": dates(O.MonthEnd()),
    "business month end": dates(O.BMonthEnd()),
    "quarter end": dates(O.QuarterEnd(startingMonth=11)),
    "business quarter end": dates(O.BQuarterEnd()),
    "fiscal year": dates(O.YearEnd(month=6)),
    "five years": dates(O.YearBegin(5), "1800"),
    "mid-month": dates(pd.DateOffset(months=1), "2001-01-15 12:00"),
    "the 30th": dates(pd.DateOffset(months=1, day=30), "2001-01-30"),
    "months in a zone": dates("MS", tz=ZONE),
    "weeks in a zone": dates("W", tz=ZONE),
    "old dates": dates("MS", np.datetime64("0700-01-01"), unit="s"),
    "months": pd.period_range("1959-01", periods=40, freq="M"),
    "every third month": pd.period_range("1959-01", periods=120, freq="M")[::3],
    "old periods": pd.period_range("0622", periods=40, freq="Y"),
    "fiscal quarters": pd.period_range("1959Q1", periods=40, freq="Q-MAR"),
    "daily periods": pd.period_range("2001-01-01", periods=40, freq="D"),
    "years": pd.Index(np.arange(622, 662)),
    "decades": pd.Index(np.arange(1500, 1900, 10)),
    "rings": pd.Index(np.arange(1, 41), name="ring"),
    "decimal years": pd.Index(1959 + np.arange(40) / 12),
}
EVEN = {
    "days": dates("D"),
    "four weeks": dates("28D"),
    "thirty days": dates("30D"),
    "days into summer time": dates("D", "2021-02-13", tz=ZONE),
    "hours over summer time": dates("h", "2021-03-13 12:00", tz=ZONE),
    "24 hours": dates("24h", "2021-03-01", tz=ZONE),
    "milliseconds": dates("250ms"),
    "fixed offset": dates("h", tz=datetime.timezone(datetime.timedelta(hours=5.5))),
    "durations": pd.timedelta_range("1h", periods=40, freq="15min"),
    "rows": pd.RangeIndex(10, 90, 2),
}
STATED = {
    "holidays": dates(O.CDay(holidays=["2001-02-14"], weekmask="Mon Tue Wed Thu")),
    "business hours": dates(O.BusinessHour(start="08:30", end="16:30")),
    "business days": dates("B"),
    "half months": dates("SMS"),
    "third Fridays": dates("WOM-3FRI"),
    "fortnights": dates(pd.DateOffset(weeks=2)),
    "double months": pd.period_range("1959-01", periods=40, freq="2M"),
}
REGULAR = {**GRIDS, **EVEN, **STATED}


@pytest.mark.parametrize("name", REGULAR)
def test_regular_labels_continue(name):
    full = REGULAR[name]
    for index in [full[:30]] if name in STATED else [full[:30], bare(full[:30])]:
        timeline = read(index).timeline
        assert timeline.regular and timeline.labelled
        assert_index_equal(timeline.index, index)
        for start in (0, 28, 30, 33):
            same(timeline.labels(start, 40), full[start:])
        if name != "rows":
            assert [timeline.position(str(full[i])) for i in (3, 29, 39)] == [3, 29, 39]


@pytest.mark.parametrize("name", GRIDS)
def test_absent_rows_are_gaps(name):
    full = GRIDS[name]
    index = bare(full[:30].delete([1, 7, 8]))
    sample = read(index, allow_gaps=True)
    assert list(np.flatnonzero(np.isnan(sample.endog))) == [1, 7, 8]
    same(sample.timeline.labels(0, 40), full)
    with pytest.raises(ValueError, match=f"no row for {sample.label(1)[:7]}"):
        read(index)


def plain(state):
    if isinstance(state, dict):
        return all(map(plain, state.values()))
    if isinstance(state, list):
        return all(map(plain, state))
    if isinstance(state, np.ndarray):
        return state.dtype.kind in "if"
    return state is None or type(state) in (str, int, float, bool)


@pytest.mark.parametrize("name", [*REGULAR, "text", "trading days"])
def test_state_is_plain_and_complete(name):
    others = {"text": pd.Index(list("abcd")), "trading days": dates("B").delete(5)}
    index = {**REGULAR, **others}[name][:30]
    sample = read(index, exog=np.cos(np.arange(len(index))))
    state = sample.to_state()
    assert plain(state)
    again = Sample.from_state(pickle.loads(pickle.dumps(state)))
    assert_array_equal(again.exog, sample.exog)
    assert (again.exog_names, again.timeline.regular) == (("x1",), sample.timeline.regular)
    assert getattr(again.timeline.index, "freq", None) == getattr(index, "freq", None)
    labels = [list(map(str, each.timeline.labels(0, 40))) for each in (again, sample)]
    assert labels[0] == labels[1]
    assert again.timeline.index.name == index.name


def test_state_of_format_1_opens():
    step = {"offset": "MonthEnd", "arguments": {"n": 1, "normalize": False}}
    values = np.array([949294800, 951800400])
    index = {"kind": "dates", "unit": "s", "zone": ZONE, "values": values, "freq": step}
    timeline = {"index": index, "name": "t", "labelled": True, "step": step, "regular": True}
    labels = timeline_from_state(timeline).labels(1, 4)
    assert [str(label) for label in labels[::2]] == [
        "2000-02-29 00:00:00-05:00",
        "2000-04-30 00:00:00-04:00",
    ]


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (dates("B").delete(5), ["2001-02-26", "2001-02-27"]),
        (dates("B").delete(5).to_period("D"), ["2001-02-26", "2001-02-27"]),
        (dates("D").delete(3), ["2001-02-10", "2001-02-11"]),
        (dates("h").delete(3), ["2001-01-02 16:00:00", "2001-01-02 17:00:00"]),
        (
            dates("h", tz=ZONE).delete(3)[:5],
            ["2001-01-01 06:00:00-05:00", "2001-01-01 07:00:00-05:00"],
        ),
        (bare(dates("WOM-3FRI")), ["2004-05-21", "2004-06-18"]),
        (pd.to_datetime(["2021-03-31", "2021-04-30", "2021-05-28"]), ["2021-06-30", "2021-07-31"]),
        (pd.Index([0, 1, 3, 4, 7]), ["8", "9"]),
        (pd.Index([2, 0, 1]), ["3", "4"]),
        (pd.RangeIndex(3)[::-1], ["3", "4"]),
        (pd.Index(["c", "a", "b"]), ["3", "4"]),
    ],
)
def test_irregular_labels_are_consecutive(index, following):
    timeline = read(index).timeline
    assert not timeline.regular
    assert_index_equal(timeline.index, index)
    assert [timeline.label(len(index) + i) for i in (0, 1)] == following


def test_last_trading_days_have_gaps():
    index = pd.to_datetime(["2021-03-31", "2021-04-30", "2021-05-28", "2021-07-30"])
    sample = read(index, allow_gaps=True)
    assert [sample.label(i) for i in (2, 3, 4)] == ["2021-05-28", "2021-06-30", "2021-07-30"]


def test_a_midnight_that_summer_time_skips():
    labels = read(dates("D", "2018-09-24", tz="America/Sao_Paulo")).timeline.labels(40, 43)
    assert list(labels.strftime("%d %H")) == ["03 00", "04 01", "05 00"]


def test_labels_beyond_the_calendar():
    timeline = read(dates("YS", unit="ns")).timeline
    assert timeline.labels(0, 1000)[-1].year == 3000
    assert_index_equal(timeline.labels(40, 10**6), pd.RangeIndex(40, 10**6))
    with pytest.raises(ValueError, match="limit on steps"):
        timeline.labels(0, 10**9)


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        (["1959Q3", "1959Q4"], "1960Q1"),
        (["Q3 1959", "Q4 1959"], "1960Q1"),
        (["1959-11", "1959-12"], "1960-01"),
        (["1959M9", "1959M10"], "1959-11"),
        (["09/1959", "10/1959"], "1959-11"),
        (["Apr 1959", " May 1959"], "1959-06"),
        (["August 1959", "Sept. 1959"], "1959-10"),
        ([195911, 195912], "1960-01"),
        ([19590131, 19590228], "1959-03-31"),
        (["1959", "1960"], "1961"),
        ([1959.0, 1960.0], "1961"),
        (pd.array([1959, 1960], dtype="Int64"), "1961"),
        (["1600-01-01", "1600-02-01"], "1600-03-01"),
        (["12/01/1959", "13/01/1959"], "1959-01-14"),
        (["1/12/1959", "1/13/1959"], "1959-01-14"),
        (["1.1.1959", "1.1.1960"], "1961-01-01"),
        (["Monday, January 5, 1959", "Tuesday, January 6, 1959"], "1959-01-07"),
        (["05-Jan-1959", "06-Jan-1959"], "1959-01-07"),
        (["1/13/1959 11:00 AM", "1/13/1959 12:00 PM"], "1959-01-13 13:00:00"),
        (["2021-03-13T01:00+02:00", "2021-03-13T02:00+02:00"], "2021-03-13 03:00:00+02:00"),
        (["2021-03-14 01:00-05:00", "2021-03-14 03:00-04:00"], "2021-03-14 08:00:00+00:00"),
        (["2021-03-14 01:00 UTC", "2021-03-14 02:00 UTC"], "2021-03-14 03:00:00+00:00"),
        (["2021-03-28 00:00+01:00", "2021-03-29 00:00+02:00"], "2021-03-30"),
        ([datetime.date(1600, 1, 1), datetime.date(1600, 4, 1)], "1600-07-01"),
        (pd.array([datetime.date(2000, 1, d) for d in (1, 2)], "date32[pyarrow]"), "2000-01-03"),
        (pd.Categorical(["1959-11", "1959-12"]), "1960-01"),
    ],
)
def test_labels_are_parsed(labels, following):
    assert read(pd.Index(labels)).timeline.label(2) == following
    assert read_sample([1, 2], dates=labels).timeline.label(2) == following


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["01/02/1959", "01/03/1959"], "1959-02-01.*1959-01-02.*dayfirst"),
        (["13/02/59", "14/02/59"], "two-digit year"),
        (["Jan-59", "Feb-59"], "two-digit year"),
        (["janv. 1959", "févr. 1959"], "not in a known form"),
        (["1959-01-30", "1959-02-30", "1959-03-30"], "'1959-02-30' is not a valid date"),
        (["1959-12", "1959-11", "1959-13"], "'1959-13' is not a valid date"),
        (["1959", "1960", "Total"], "'Total'.*skipfooter"),
        (["1959-01", "1959-02", "1959-02"], "duplicate.*1959-02.*groupby"),
        ([0, 1, 0], "duplicate.*reset_index"),
        (pd.Index([32874, 32905, 32933], name="Date"), "day numbers.*origin="),
        ([1.5, np.inf], "infinite label"),
    ],
)
def test_bad_labels_are_named(labels, message):
    with pytest.raises(ValueError, match=message):
        read(pd.Index(labels))


def test_months_written_as_decimals():
    index = pd.Index([1871 + month / 100 for month in range(1, 13)] + [1872.02])
    assert read(index, allow_gaps=True).label(12) == "1872-01"


def test_years_are_sorted():
    with pytest.warns(ValueWarning, match="newest first"):
        assert read(pd.RangeIndex(1284, 621, -1)).label(0) == "622"


def test_freq_turns_absent_rows_into_gaps():
    index = dates("B").delete(5)
    assert read(index, freq="B", allow_gaps=True).ngaps == 1
    assert read(index.to_period("D"), freq="D", allow_gaps=True).ngaps == 15
    assert read(dates("h", tz=ZONE).delete(5), freq="h", allow_gaps=True).ngaps == 1
    assert read(GRIDS["months"], freq="M").nobs == read(GRIDS["months"], freq="MS").nobs == 40
    for labels, freq, message in [
        (index, "MS", "2001-01-02 does not fit"),
        (index, "daily", "pandas frequency"),
        (index, "-1D", "forward"),
        (GRIDS["months"], "D", "not the frequency"),
        (GRIDS["years"], "YS", "needs dates"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(labels, freq=freq)


def test_dates_must_fit():
    with pytest.raises(ValueError, match="40 entries"):
        read_sample([1, 2], dates=dates("D"))
    with pytest.raises(TypeError, match="sequence"):
        read_sample([1, 2], dates="2000")


@pytest.mark.parametrize(
    ("name", "key", "first", "last"),
    [
        ("MS", -1, 39, 39),
        ("years", 630, 630, 630),
        ("MS", "2002", 12, 23),
        ("MS", "2004", 36, 47),
        ("MS", "2010Q2", 111, 113),
        ("MS", pd.Period("2002-02"), 13, 13),
        ("MS", datetime.date(2001, 3, 1), 2, 2),
        ("MS", np.datetime64("2001-03-01"), 2, 2),
        ("month end", "2001-03", 2, 2),
        ("months", pd.Timestamp("1959-03-17"), 2, 2),
        ("months", "1962", 36, 47),
        ("old periods", "700", 78, 78),
        ("old periods", "0700", 78, 78),
        ("old dates", "701", 12, 23),
        ("years", "1290", 668, 668),
        ("months in a zone", "2001-03-01", 2, 2),
        ("hours over summer time", "2021-03-14", 12, 34),
        ("hours over summer time", "2021-03-14 03:00", 14, 14),
        ("hours over summer time", pd.Timestamp("2021-03-14 07:00", tz="UTC"), 14, 14),
    ],
)
def test_position(name, key, first, last):
    timeline = read(REGULAR[name]).timeline
    assert (timeline.position(key), timeline.position(key, last=True)) == (first, last)


@pytest.mark.parametrize(
    ("name", "key", "error", "message"),
    [
        ("MS", -41, ValueError, "before the first"),
        ("MS", "1999", ValueError, "runs from 2001-01-01 to 2004-04-01"),
        ("MS", "2001-01-15", ValueError, "not a label"),
        ("MS", "soon", ValueError, "not a date"),
        ("MS", pd.NaT, ValueError, "not a date"),
        ("MS", "01/02/2001", ValueError, "two readings"),
        ("MS", pd.Timestamp("2001", tz="UTC"), ValueError, "time zone"),
        ("MS", 1.0, TypeError, "integer position"),
        ("MS", True, TypeError, "integer position"),
        ("durations", "soon", ValueError, "not a duration"),
        ("years", "630.5", ValueError, "not a label"),
        ("milliseconds", "2030", ValueError, "limit on steps"),
    ],
)
def test_bad_position(name, key, error, message):
    with pytest.raises(error, match=message):
        read(REGULAR[name]).timeline.position(key)


def test_text_labels_and_no_labels():
    assert read(pd.Index(["c", "a", "b"])).timeline.position("b") == 2
    timeline, values = read_sample([1, 2]).timeline, np.ones((3, 2))
    assert not timeline.labelled and timeline.wrap(values) is values
    with pytest.raises(ValueError, match="no labels"):
        timeline.position("2000")


def test_wrap():
    frame = read(dates("MS")[:30]).timeline.wrap(np.ones((10, 2)), 30, columns=["a", "b"])
    assert_index_equal(frame.index, dates("MS")[30:])
    assert (list(frame), frame.index.freqstr) == (["a", "b"], "MS")


@given(st.lists(st.integers(1, 400), min_size=1, max_size=12), st.sampled_from(["D", "h", "W"]))
def test_any_increasing_dates_keep_their_values_and_go_on(steps, unit):
    index = pd.Timestamp("1990-01-31") + pd.to_timedelta(np.cumsum([0, *steps]), unit=unit)
    sample = read(index, allow_gaps=True)
    assert list(sample.timeline.index[~np.isnan(sample.endog)]) == list(index)
    labels = sample.timeline.labels(0, len(sample.endog) + 5)
    assert labels.is_monotonic_increasing and labels.is_unique
    assert sample.timeline.position(labels[-1]) == len(labels) - 1
