"""Regressors in and after the sample, and appended rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal

from sm_longmemory import SARFIMA
from sm_longmemory._data.new_regressors import NewRegressors
from sm_longmemory._data.reader import append_sample, read_sample
from sm_longmemory._data.regressors import check_collinear
from tests.examples import maximum

DATA = pd.DataFrame(
    np.random.default_rng(0).normal(size=(30, 3)),
    index=pd.date_range("2000-01-01", periods=30, freq="MS"),
    columns=["y", "a", "b"],
)
Y, X = DATA["y"], DATA[["a", "b"]]
NEXT = X[20:23]
TRADING = pd.bdate_range("2001-01-01", periods=32).delete([5, 22])


def first_rows(index=DATA.index, columns=("a", "b")):
    data = DATA.set_axis(index)[:20]
    return read_sample(data["y"], data[list(columns)])


def read_future_exog(sample, exog, steps):
    rows = len(sample.endog)
    return NewRegressors(sample, None, exog).rows(rows, rows, rows + steps)


def test_names():
    assert read_sample(Y, X).exog_names == ("a", "b")
    assert read_sample(Y, X["b"]).exog_names == ("b",)
    assert read_sample(Y, X.to_numpy()).exog_names == ("x1", "x2")
    assert read_sample(Y, X.set_axis([0, 1], axis=1)).exog_names == ("x1", "x2")
    assert read_sample(Y, X[[]]).exog is None
    assert read_sample(Y.to_numpy(), X).timeline.labelled


def test_nan_in_exog_is_a_missing_row():
    sample = read_sample(Y, X.shift())
    assert (sample.start, sample.regressors.shape) == (1, (29, 2))
    holed = X.drop(X.index[4]).reindex(X.index)
    with pytest.raises(ValueError, match="'a' at 2000-05-01"):
        read_sample(Y, holed)
    assert read_sample(Y, holed, allow_gaps=True).ngaps == 1
    assert_array_equal(read_sample(Y, holed, missing="drop").exog, holed.dropna())


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (X.shift(freq="MS"), "endog has 2000-01-01 and exog has 2000-02-01"),
        (X.reset_index(drop=True), "another index"),
        (X[:-1], "2002-06-01 and exog has no row"),
        (X.to_numpy().T, "2 rows"),
        (X.assign(c="high"), "column 'c' holds 'high'.*get_dummies"),
        (X.assign(c=np.inf), "column 'c' is inf at 2000-01-01"),
        (X.assign(c=0), "'c' is zero"),
        (X.assign(c=1e8 * X["b"]), "'c' is collinear with 'b',"),
        (X[["a", "a"]], "several columns named 'a'"),
        (np.random.default_rng(0).normal(size=(30, 31)), "Too few"),
    ],
)
def test_bad_exog(exog, message):
    with pytest.raises(ValueError, match=message):
        maximum(SARFIMA(Y, exog))


@given(st.lists(st.integers(-150, 150), min_size=4, max_size=4))
def test_collinearity_is_free_of_units(powers):
    matrix = np.column_stack([np.ones(30), X, 2 - X["b"]]) * 10.0 ** np.array(powers)
    check_collinear(matrix[:, :3], ["const", "a", "b"])
    with pytest.raises(ValueError, match="'c' is collinear with 'const', 'b',"):
        check_collinear(matrix, ["const", "a", "b", "c"])


@pytest.mark.parametrize(
    "exog",
    [
        NEXT,
        X,
        DATA[20:],
        NEXT[["b", "a"]],
        NEXT.to_numpy(),
        NEXT.to_numpy().tolist(),
        NEXT.to_dict("list"),
        NEXT.reset_index(drop=True),
        NEXT.set_axis(range(600, 603)),
        NEXT.set_axis(NEXT.index.astype(str)),
    ],
)
def test_future_exog(exog):
    assert_array_equal(read_future_exog(first_rows(), exog, 3), NEXT)


def test_future_exog_of_one_row_or_column():
    for row in ([*NEXT.iloc[0]], NEXT.iloc[0][::-1], NEXT.iloc[0].to_dict()):
        assert_array_equal(read_future_exog(first_rows(), row, 1), NEXT[:1])
    single = first_rows(columns=["a"])
    for column in (NEXT["a"], list(NEXT["a"]), NEXT["a"].rename(None)):
        assert_array_equal(read_future_exog(single, column, 3), NEXT[["a"]])
    assert read_future_exog(single, 2.5, 1).tolist() == [[2.5]]


@pytest.mark.parametrize(
    "index", [TRADING, pd.RangeIndex(30), pd.RangeIndex(1900, 1930), X.index.to_period("M")]
)
def test_future_exog_is_cut_from_a_longer_frame(index):
    assert_array_equal(read_future_exog(first_rows(index), X.set_axis(index), 3), NEXT)


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (None, r"needs their values.*\['a', 'b'\]"),
        (NEXT[:2], "no row for 2001-11-01"),
        (X[:3], "no row for 2001-09-01"),
        (X[21:24], "no row for 2001-09-01"),
        (X.drop(X.index[21]), "no row for 2001-10-01"),
        (NEXT.shift(freq="D"), "2001-09-02 of exog does not continue"),
        (NEXT.tz_localize("UTC"), "time zone"),
        (X[20:].to_numpy(), "has 10 rows.*needs 3"),
        (NEXT.to_numpy().T, "a row for each step and 2 columns"),
        (NEXT.rename(columns={"b": "c"}), "no column 'b'"),
        (NEXT.shift(), "'a' is NaN at 2001-09-01"),
    ],
)
def test_bad_future_exog(exog, message):
    with pytest.raises(ValueError, match=message):
        read_future_exog(first_rows(), exog, 3)


def test_future_exog_without_regressors():
    assert read_future_exog(read_sample(Y), None, 3) is None
    with pytest.raises(ValueError, match="no regressors"):
        read_future_exog(read_sample(Y), NEXT, 3)


@pytest.mark.parametrize(
    "index",
    [
        DATA.index,
        DATA.index.tz_localize("Asia/Tokyo"),
        DATA.index.to_period("M"),
        DATA.index.strftime("%b %Y"),
        TRADING,
        pd.RangeIndex(30),
        pd.Index(range(622, 652)),
        pd.Index([f"run {i}" for i in range(30)]),
    ],
)
@pytest.mark.parametrize("stop", [21, 30])
def test_appending_equals_reading_at_once(index, stop):
    data = DATA.set_axis(index)[:stop]
    whole = read_sample(data["y"], data[["a", "b"]])
    joined = append_sample(first_rows(index), data["y"][20:], data[["b", "a"]][20:])
    assert_array_equal(joined.endog, whole.endog)
    assert_array_equal(joined.exog, whole.exog)
    assert list(joined.timeline.labels(0, 33)) == list(whole.timeline.labels(0, 33))


def test_appending_without_labels():
    sample = read_sample(Y[:20])
    for new, nobs in [(1.5, 21), ([2, 2], 22), ([np.nan], 20), (np.float32(1), 21)]:
        joined = append_sample(sample, new)
        assert joined.nobs == nobs
        assert_index_equal(joined.timeline.index, Y.index[: 20 + np.size(new)])
    assert append_sample(first_rows(), 1.5, [1, 2]).exog[-1].tolist() == [1, 2]
    assert not append_sample(read_sample([1, 2]), Y).timeline.labelled
    for index in (["a", "b"], [1, 0]):
        lettered = read_sample(pd.Series([1, 2], index))
        assert append_sample(lettered, 3).timeline.label(3) == "3"


def test_rows_absent_before_the_new_ones_are_gaps():
    sample = read_sample(Y[:20])
    joined = append_sample(sample, Y[22:], allow_gaps=True)
    assert joined.ngaps == 2
    assert_index_equal(joined.timeline.index, Y.index)
    closed = append_sample(sample, Y[22:25], missing="drop")
    assert append_sample(closed, Y[26:], missing="drop").dropped == 3
    assert append_sample(closed, Y[26:], allow_gaps=True).label(23) == "2002-02-01"


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (Y[19:], "ends at 2001-08-01.*include 2001-08-01"),
        (Y[22:], "no row for 2001-09-01"),
        (Y[20:].shift(freq="D"), "does not continue"),
        (pd.Series([1.0]), "labelled with numbers"),
        ([np.nan, 1], "NaN.* at 2001-09-01"),
        ([], "no rows"),
        (pd.Series([np.nan], index=[pd.NaT]), "no rows"),
    ],
)
def test_bad_new_rows(new, message):
    with pytest.raises(ValueError, match=message):
        append_sample(read_sample(Y[:20]), new)
