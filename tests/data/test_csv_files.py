"""One series through read_csv, in the forms in which people save it."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory._data.reader import read_sample, read_values

MONTHS = pd.date_range("1959-01-01", periods=36, freq="MS")
DAYS = pd.date_range("2019-01-01", periods=36)
WHOLE = np.random.default_rng(1).integers(700, 1400, size=36).astype(float)
VALUES = WHOLE + 0.25
EUROPEAN = str.maketrans(",.", ".,")


def lines(date="%Y-%m-%d", number=str, sep=",", dates=MONTHS, values=VALUES):
    rows = zip(dates.strftime(date), map(number, values.tolist()), strict=True)
    return [f"date{sep}flow", *map(sep.join, rows)]


def comma(value):
    return str(value).replace(".", ",")


def load(rows, encoding="utf-8", /, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # pandas' own remarks on date formats
        return pd.read_csv(io.BytesIO("\r\n".join(rows).encode(encoding)), **options)


def check(frame, dates=MONTHS, values=VALUES):
    sample = read_sample(frame)
    assert_array_equal(sample.endog, values)
    assert list(sample.timeline.index) == list(dates)


CLEAN = lines()
READINGS = [{}, {"index_col": 0}, {"index_col": 0, "parse_dates": True}]


@pytest.mark.parametrize("options", READINGS[1:])
@pytest.mark.parametrize(
    ("rows", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        ([*CLEAN[:9], ",", "", *CLEAN[9:], ",", " , "], "utf-8"),
        ([f"{row}," for row in CLEAN], "utf-8"),
        (lines(sep=" , "), "utf-8"),
        (lines("%d %b %Y"), "utf-8"),
        (lines("%Y/%m/%d"), "utf-8"),
        (lines("%Y%m%d"), "utf-8"),
    ],
)
def test_harmless_forms(rows, encoding, options):
    check(load(rows, encoding, **options))


@pytest.mark.parametrize("options", READINGS[1:])
def test_newest_first(options):
    with pytest.warns(ValueWarning, match="newest first"):
        check(load([CLEAN[0], *CLEAN[:0:-1]], **options))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"])
@pytest.mark.parametrize("options", READINGS[1:])
def test_days_beyond_the_12th_settle_the_order(form, options):
    check(load(lines(form, dates=DAYS), **options), DAYS)


@pytest.mark.parametrize(
    ("rows", "hint", "cure"),
    [
        (lines(sep=";"), 'sep=";"', {"sep": ";"}),
        (lines(sep="\t"), r'sep="\\t"', {"sep": "\t"}),
        (lines(sep=" "), r'sep="\\s\+"', {"sep": r"\s+"}),
        (lines(sep=";", number=comma), 'sep=";".*decimal=","', {"sep": ";", "decimal": ","}),
        (["Flow at Aswan", *CLEAN], "skiprows", {"skiprows": 1}),
        (["Flow at Aswan,", ",", *CLEAN], "skiprows", {"skiprows": 2}),
    ],
)
@pytest.mark.parametrize("options", READINGS)
def test_misread_layouts_name_their_cure(rows, hint, cure, options):
    with pytest.raises(ValueError, match=hint):
        read_sample(load(rows, **options))
    check(load(rows, index_col=0, **cure))


@pytest.mark.parametrize(
    ("number", "values", "hint", "cure"),
    [
        (comma, VALUES, 'decimal=","', {"decimal": ","}),
        ("{:,.2f}".format, VALUES, 'thousands=","', {"thousands": ","}),
        ("{:,.0f}".format, WHOLE, 'thousands=","', {"thousands": ","}),
        (lambda v: f"{v:,.2f}".replace(",", " "), VALUES, "thousands=' '", {"thousands": " "}),
        *(
            (
                lambda v, digits=digits: f"{v:,.{digits}f}".translate(EUROPEAN),
                values,
                'thousands=".", decimal=","',
                {"thousands": ".", "decimal": ","},
            )
            for digits, values in [(0, WHOLE), (2, VALUES)]
        ),
    ],
)
def test_misread_numbers_name_their_cure(number, values, hint, cure):
    rows = lines(number=number, sep=";", values=values)
    with pytest.raises((ValueError, ValueWarning), match=hint):
        read_sample(load(rows, sep=";", index_col=0))
    check(load(rows, sep=";", index_col=0, **cure), values=values)


@pytest.mark.parametrize(
    ("frame", "hint"),
    [
        (load(CLEAN), "index_col=0"),
        (load(CLEAN[1:], index_col=0), "header=None"),
        (load([str(v) for v in VALUES]), "header=None"),
        (load([*CLEAN, "Total,9"], index_col=0), "skipfooter"),
        (load(["flow", *map(comma, VALUES)]), 'decimal=","'),
        (load(CLEAN, "utf-16", encoding="latin-1", index_col=0), "encoding="),
        (load(CLEAN, "utf-16-le", index_col=0), "encoding="),
        (load(lines("%d/%m/%Y"), index_col=0), "dayfirst"),
        (load(lines("%d/%m/%Y"), **READINGS[2]), "swapped.*dayfirst=True"),
        (load(lines("%d/%m/%Y", dates=MONTHS.shift(7)), **READINGS[2])[::-1], "swapped"),
        (load(lines("%d/%m/%y", dates=DAYS), **READINGS[2]), "swapped"),
        (
            load(lines("%m/%d/%y", dates=MONTHS.shift(108)), **READINGS[2], date_format="%m/%d/%y"),
            "century",
        ),
    ],
)
def test_other_misreadings(frame, hint):
    # A guess is only a warning, which the tests turn into an error.
    with pytest.raises((ValueError, ValueWarning), match=hint):
        read_sample(frame)


def test_honest_data_are_not_taken_for_misread():
    rng = np.random.default_rng(0)
    for _ in range(20):
        counts = pd.Series(rng.poisson(3, 200))
        for series in (
            pd.Series(rng.lognormal(2, 1.5, 500).round(3)),
            pd.Series(np.r_[rng.normal(size=50).round(3), 900]),
            pd.Series(rng.normal(size=50), name="7203"),
            counts[counts > 2],
            counts[rng.random(200) < 0.15],
            counts.sample(frac=1, random_state=0),
        ):
            assert_array_equal(read_values(series), series)


@pytest.mark.parametrize(
    "series",
    [
        pd.Series(np.arange(5, 41), name="10"),
        pd.Series(np.r_[np.linspace(1, 2, 35).round(3), 987]),
        pd.Series(np.arange(0, 100, 3), np.cumsum(np.arange(34) % 7 + 2)),
        pd.Series(VALUES, pd.to_datetime([f"{2001 + i // 9}-01-0{1 + i % 9}" for i in range(36)])),
    ],
)
def test_sound_data_that_look_misread_are_only_warned_of(series):
    with pytest.warns(ValueWarning, match="read_csv"):
        assert_array_equal(read_values(series), series)


def test_unknown_dates_are_taken_only_if_their_text_is_in_order():
    weeks = pd.Series(VALUES, [f"2020-W{week:02}" for week in range(1, 37)])
    with pytest.warns(ValueWarning, match="consecutive"):
        assert_array_equal(read_values(weeks), VALUES)
    with pytest.raises(ValueError, match="known form"):
        read_values(weeks[::-1])
