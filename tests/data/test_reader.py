"""Containers, missing values and limits."""

import tracemalloc
from contextlib import contextmanager
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal, assert_series_equal
from statsmodels.tools.sm_exceptions import MissingDataError, ValueWarning

from sm_longmemory._data.limits import LIMITS
from sm_longmemory._data.reader import check_varies, read_sample, read_values

VALUES = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0]
MONTHS = pd.period_range("2000-01", periods=6, freq="M")
NAN = np.nan


@contextmanager
def memory_below(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


def monthly(values):
    return pd.Series(values, index=MONTHS, name="sales")


@pytest.mark.parametrize(
    "data",
    [
        VALUES,
        tuple(VALUES),
        np.array(VALUES)[:, None],
        np.array(VALUES, dtype=np.uint8),
        np.array(VALUES, dtype=">f4"),
        np.array(VALUES).astype(str),
        np.array(VALUES).astype(bytes),
        np.ma.array([7, *VALUES], mask=[1, 0, 0, 0, 0, 0, 0]),
        [None, *VALUES],
        [Decimal(v) for v in VALUES],
        [f" {v}\xa0" for v in VALUES] + [""],
        pd.Index(VALUES),
        pd.array([*VALUES, None], dtype="Int64"),
        pd.DataFrame({"a": VALUES}),
        pd.Series(VALUES, dtype="category"),
        pd.Series(VALUES, dtype="Sparse[float]"),
        pd.Series([*map(str, VALUES), None], dtype="string"),
        *(
            pd.Series([*VALUES, None], dtype=dtype)
            for dtype in ["Int64", "Float32", "int64[pyarrow]", "double[pyarrow]", object]
        ),
    ],
)
def test_every_container_gives_the_same_floats(data):
    values = read_values(data)
    assert type(values) is np.ndarray and values.dtype == np.float64
    assert_array_equal(values, VALUES)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (monthly([1, 2, np.inf, 4, 5, 6]), ValueError, "inf at 2000-03"),
        (monthly([1, "1,5", 3, 4, 5, 6]), ValueError, "'1,5' at 2000-02.*decimal=\",\""),
        (["1", "n/a"], ValueError, "'n/a' at position 1.*na_values"),
        (["1", "5%"], ValueError, "'5%'.*Remove units"),
        (["2000-01", "2000-02"], ValueError, "index_col="),
        ([1, {}], ValueError, "not a number"),
        (np.ones((5, 2)), ValueError, "2 columns"),
        (pd.DataFrame({"a": VALUES, "b": VALUES}), ValueError, "2 columns: 'a', 'b'"),
        (np.ones((5, 1, 1)), ValueError, "shape"),
        ([[1, 2], [3]], ValueError, "differ in length"),
        ([1j, 2], TypeError, "real numbers"),
        (pd.Series(pd.date_range("2000", periods=3)), TypeError, "dates="),
        ({"a": 1}, TypeError, "got dict"),
        ("data.csv", TypeError, "got str"),
        (None, TypeError, "got NoneType"),
        ([], ValueError, "no observed values"),
        (pd.Series([], dtype=float), ValueError, "no observed values"),
        (pd.Series([NAN, NAN], index=[None, None]), ValueError, "no observed values"),
        ([NAN, 1.0], ValueError, "too few"),
        ([2, 2, 2], ValueError, "constant: every value is 2"),
        (pd.Series(VALUES, index=[list("aaabbb"), list("cdecde")]), ValueError, "MultiIndex"),
    ],
)
def test_bad_input_is_named(data, error, message):
    with pytest.raises(error, match=message):
        check_varies(read_sample(data), "endog")


def test_names_and_pass_through():
    sample = read_sample(monthly(VALUES))
    assert sample.name == "sales"
    assert read_sample(sample) is sample
    assert_array_equal(read_values(sample), VALUES)
    assert read_sample(pd.DataFrame(VALUES)).name == read_sample(VALUES).name == "y"
    assert read_sample([2]).nobs == 1


def test_the_callers_data_are_neither_changed_nor_shared():
    series, exog = monthly(VALUES)[::-1], monthly([NAN, 1, 2, 3, 4, 5])[::-1]
    before = series.copy()
    with pytest.warns(ValueWarning, match="newest first") as caught:
        sample = read_sample(series, exog)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert_series_equal(series, before)
    assert_array_equal(sample.regressors[:, 0], [1, 2, 3, 4, 5])
    array = np.array(VALUES)
    assert not np.shares_memory(read_sample(array).endog, array)


def test_nan_at_the_ends_keeps_its_rows():
    sample = read_sample(monthly([NAN, 1, 2, -3, NAN, NAN]))
    assert (sample.start, sample.stop, sample.nobs, sample.ngaps) == (1, 4, 3, 0)
    assert_index_equal(sample.timeline.index, MONTHS)
    assert (sample.label(0), sample.label(-1)) == ("2000-02", "2000-04")
    sample.require(sample.values < 9, "Unused.")
    with pytest.raises(ValueError, match=r"^sales is -3 at 2000-04\. Counts only\.$"):
        sample.require(sample.values >= 0, "Counts only.")
    head = sample.head(3)
    assert (list(head.values), head.timeline.label(3)) == ([1, 2], "2000-04")


@pytest.mark.parametrize("absent", [False, True])
def test_gaps_are_kept_closed_or_refused(absent):
    full = monthly([NAN, 1, NAN, 3, NAN, 5])
    series = full.drop(MONTHS[2]) if absent else full
    kept = read_sample(series, allow_gaps=True)
    assert_series_equal(kept.timeline.wrap(kept.endog, name="sales"), full)
    assert (kept.ngaps, kept.nobs) == (2, 3)
    kept.require(kept.values > 0, "Gaps are not values.")

    closed = read_sample(series, missing="drop")
    assert (list(closed.values), closed.dropped, closed.start) == ([1, 3, 5], 2, 1)
    assert_index_equal(closed.timeline.labels(0, 5), MONTHS[[0, 1, 3, 5]].append(MONTHS[5:] + 1))

    with pytest.raises(ValueError, match='2000-03.*missing="drop"'):
        read_sample(series)
    with pytest.raises(ValueError, match="^x .*2000-03") as refusal:
        read_values(series)
    assert "missing=" not in str(refusal.value)
    with pytest.raises(MissingDataError, match="2000-01"):
        read_sample(series, missing="raise", allow_gaps=True)
    with pytest.raises(ValueError, match="missing must be one of"):
        read_sample(series, missing="skip")


def test_rows_without_label_or_value_are_dropped():
    series = pd.Series([1, NAN, 2, 3, NAN], index=[1990, NAN, 1991, 1992, NAN])
    assert list(read_sample(series).timeline.labels(0, 4)) == [1990, 1991, 1992, 1993]
    with pytest.raises(ValueError, match="no label at position 1"):
        read_sample(series.fillna(0))


@given(st.permutations(range(12)), st.sets(st.integers(1, 10)))
def test_order_and_absence_do_not_change_the_sample(order, absent):
    full = pd.Series(np.arange(12.0), index=pd.date_range("2000", periods=12, freq="MS"))
    rows = [row for row in order if row not in absent]
    if rows == sorted(rows):
        rows.reverse()
    with pytest.warns(ValueWarning, match="sorted"):
        sample = read_sample(full.iloc[rows], freq="MS", allow_gaps=True)
    assert_array_equal(sample.endog, full.mask(full.isin(absent)))
    assert list(sample.timeline.index) == list(full.index)


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        ([np.broadcast_to(1.0, 10**10)], "rows"),
        ([range(10**10)], "rows"),
        ([VALUES, np.broadcast_to(1.0, (6, 10**9))], "regressors"),
        ([pd.Series([1, 2, 3], pd.Index([1, 2, 4 * 10**7], name="year"))], "gaps"),
        ([pd.Series([1, 2, NAN], pd.Index([1, 2, 10**12], name="year"))], "rows"),
        ([np.r_[1, np.full(LIMITS["gaps"] + 1, NAN), 2]], "gaps"),
    ],
)
def test_limits_refuse_before_allocating(arguments, limit):
    with memory_below(2**20), pytest.raises(ValueError, match=f"limit on {limit}"):
        read_sample(*arguments, allow_gaps=True)


def test_a_long_series_is_read_in_a_few_copies_of_itself():
    values = np.random.default_rng(0).normal(size=10**6)
    series = pd.Series(values, pd.date_range("2000", periods=10**6 + 1, freq="min").delete(9))
    with memory_below(5 * values.nbytes):
        assert read_sample(series).nobs == 10**6
