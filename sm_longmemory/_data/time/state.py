"""Labels and timelines as builtins and numeric arrays. This is part of the saved format.

Frequencies are kept as the name and arguments of their offset class, since their aliases differ
between versions of pandas. A cell with no such form raises a TypeError; labels become `Foreign`.
"""

import datetime
import os
import zoneinfo
from contextlib import suppress
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from dateutil.relativedelta import weekday

from sm_longmemory._data.time.calendars import Calendar
from sm_longmemory._data.time.date_text import periods_from_ordinals
from sm_longmemory._data.time.numbering import Numbering
from sm_longmemory._data.time.spacing import with_freq
from sm_longmemory._data.time.timeline import Timeline

__all__ = [
    "Foreign",
    "cell_from_state",
    "cell_to_state",
    "index_from_state",
    "index_to_state",
    "timeline_from_state",
    "timeline_to_state",
]

_FROM_TEXT: dict[str, Any] = {
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "Decimal": Decimal,
}
_TIMES = (datetime.datetime, datetime.timedelta, np.datetime64, np.timedelta64)


@dataclass(frozen=True)
class Foreign:
    """What has no plain state, and why. A copy or a worker takes it, but a saved file does not."""

    value: Any
    problem: str


def timeline_to_state(timeline: Timeline) -> dict[str, Any] | Foreign:
    """Return the state of a timeline."""
    try:
        name, step = cell_to_state(timeline.index.name), _step_to_state(timeline.step)
    except TypeError as error:
        return Foreign(timeline, str(error))
    return {
        "index": index_to_state(timeline.index),
        "name": name,
        "labelled": timeline.labelled,
        "step": step,
        "regular": timeline.regular,
        "provisional": timeline.provisional,
    }


def timeline_from_state(state: dict[str, Any] | Foreign) -> Timeline:
    """Return the timeline that had this state."""
    if isinstance(state, Foreign):
        return state.value
    index = index_from_state(state["index"]).rename(cell_from_state(state["name"]))
    step = _step_from_state(state["step"])
    regular = state["regular"] and step is not None
    return Timeline(index, state["labelled"], step, regular, state.get("provisional", False))


def cell_to_state(value: Any) -> Any:
    """Return the state of one label, category or constant."""
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, (*_TIMES, pd.Period, pd.Interval)):
        return {"cell": "only", "value": index_to_state(pd.Index([value]))}
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (str, int, float, bool, bytes):
        return value
    if type(value) is tuple:
        return tuple(map(cell_to_state, value))
    if type(value) in (datetime.date, datetime.time, Decimal):
        return {"cell": type(value).__name__, "value": str(value)}
    raise TypeError(f"it holds {value!r}, a {type(value).__name__}. Use numbers, dates or text")


def cell_from_state(state: Any) -> Any:
    """Invert `cell_to_state`."""
    if not isinstance(state, dict):
        return tuple(map(cell_from_state, state)) if isinstance(state, tuple) else state
    if state["cell"] == "only":
        return index_from_state(state["value"])[0]
    return _FROM_TEXT[state["cell"]](state["value"])


def index_to_state(index: Any) -> dict[str, Any]:
    """Return the state of labels, or of a column held as an index."""
    try:
        return _plain_index(index)
    except TypeError as error:
        return {"kind": "foreign", "index": Foreign(index, str(error))}


def _plain_index(index: Any) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "range": [int(index.start), int(index.stop), int(index.step)]}
    if isinstance(index, (pd.PeriodIndex, pd.DatetimeIndex, pd.TimedeltaIndex)):
        state = {"values": index.asi8.copy(), "freq": _step_to_state(index.freq)}
        if isinstance(index, pd.PeriodIndex):
            return {"kind": "periods", **state}
        if isinstance(index, pd.TimedeltaIndex):
            return {"kind": "durations", "unit": index.unit, **state}
        return {"kind": "dates", "unit": index.unit, "zone": _zone_to_state(index), **state}
    if isinstance(index, pd.CategoricalIndex):
        levels = {"levels": index_to_state(index.categories), "ordered": bool(index.ordered)}
        return {"kind": "categories", "codes": np.array(index.codes), **levels}
    if isinstance(index, pd.IntervalIndex):
        ends = [index_to_state(end) for end in (index.left, index.right)]
        return {"kind": "intervals", "ends": ends, "closed": index.closed}
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "biuf":
        return {"kind": "numbers", "values": index.to_numpy(copy=True)}
    return {"kind": "text", "values": [cell_to_state(label) for label in index]}


def index_from_state(state: dict[str, Any]) -> pd.Index:
    """Invert `index_to_state`."""
    kind = state["kind"]
    if kind == "foreign":
        return state["index"].value
    if kind == "range":
        return pd.RangeIndex(*state["range"])
    if kind == "numbers":
        return pd.Index(state["values"])
    if kind == "text":
        return pd.Index(list(map(cell_from_state, state["values"])), tupleize_cols=False)
    if kind == "categories":
        levels = index_from_state(state["levels"])
        return pd.Index(pd.Categorical.from_codes(state["codes"], levels, state["ordered"]))
    if kind == "intervals":
        return pd.IntervalIndex.from_arrays(*map(index_from_state, state["ends"]), state["closed"])
    values, freq = np.array(state["values"], dtype=np.int64), _step_from_state(state["freq"])
    if kind == "periods":
        return periods_from_ordinals(values, pd.PeriodDtype(freq))
    index = pd.Index(values.view(f"{'M' if kind == 'dates' else 'm'}8[{state['unit']}]"))
    if state.get("zone") is not None:
        index = _in_zone(index.tz_localize("UTC"), state["zone"])
    return with_freq(index, freq)


def _in_zone(index: Any, zone: Any) -> Any:
    """Convert to a zone's name, its seconds east of UTC, or a pair of its own form and either."""
    if isinstance(zone, list):
        sure = _in_zone(index, zone[1])
        # The local zone is another on another machine.
        return index.tz_convert(zone[0]) if _keeps_clock(sure, zone[0]) else sure
    if isinstance(zone, int):
        return index.tz_convert(datetime.timezone(datetime.timedelta(seconds=zone)))
    # Format 1 has the path of a zone's file where that gives no name.
    return index.tz_convert(f"dateutil/{zone}" if zone.startswith("/") else zone)


def _keeps_clock(index: Any, zone: Any) -> bool:
    """Whether ``zone`` shows the index's clock times, and those of the next two years."""
    index = index.dropna().as_unit("s")
    later = index[-1:].repeat(730) + np.arange(730 * bool(len(index))).astype("m8[D]")
    probe = index[:: len(index) // 2000 + 1].append(later)
    with suppress(Exception):  # each library of zones has its own errors
        other = _in_zone(probe, zone)
        return other.tz is not None and other.tz_localize(None).equals(probe.tz_localize(None))
    return False


def _zone_to_state(index: Any) -> Any:
    if (zone := index.tz) is None:
        return None
    # zoneinfo and pytz each keep the name in their own place.
    name, file = getattr(zone, "key", getattr(zone, "zone", None)), getattr(zone, "_filename", None)
    if name and not file and _keeps_clock(index, name):
        return name
    if (offset := zone.utcoffset(None)) is not None and isinstance(zone, datetime.timezone):
        return int(offset.total_seconds())
    hints = [file or os.environ.get("TZ", ""), os.path.realpath(file or "/etc/localtime")]
    names = [hint.rpartition("zoneinfo/")[2] for hint in hints]
    known = zoneinfo.available_timezones()
    fixed = [] if offset is None else [int(offset.total_seconds())]
    own = f"dateutil/{file}" if file else repr(zone).replace("tzutc()", "dateutil/UTC")
    for candidate in [*(name for name in names if name in known), *fixed, *sorted(known)]:
        if _keeps_clock(index, candidate):
            return [own, candidate]
    raise TypeError(f"the time zone {zone!r} has no name. Give it one with .tz_convert(...)")


def _step_to_state(step: Any) -> Any:
    if isinstance(step, (Calendar, Numbering)):
        return asdict(step)
    if not hasattr(step, "kwds"):
        return cell_to_state(step)
    arguments: dict[str, Any] = {"n": int(step.n), "normalize": bool(step.normalize)}
    whole = getattr(pd.offsets, type(step).__name__, None) is type(step)
    for key, value in step.kwds.items():
        # A calendar that was given overrides the holidays and the week mask.
        if key == "holidays":
            arguments[key] = step.calendar.holidays.astype(str).tolist()
        elif key == "weekmask":
            mask = step.calendar.weekmask
            spelled = isinstance(value, str) and (np.busdaycalendar(value).weekmask == mask).all()
            arguments[key] = value if spelled else "".join(map(str, mask.astype(int)))
        elif key in ("start", "end"):
            arguments[key] = [f"{time:%H:%M}" for time in value]
        elif isinstance(value, (int, np.integer, str)):
            arguments[key] = cell_to_state(value)
        elif isinstance(value, weekday):
            arguments[key] = {"weekday": value.weekday, "n": value.n}
        elif key != "calendar" and value:
            whole = False
    if not whole:
        raise TypeError(f"the frequency {step!r} is not a plain one. Set index.freq = None")
    return {"offset": type(step).__name__, "arguments": arguments}


def _step_from_state(state: Any) -> Any:
    if not isinstance(state, dict):
        return state
    if "offset" not in state:
        return Calendar(**state) if "cycle" in state else Numbering(**state)
    arguments = {
        k: weekday(**v) if isinstance(v, dict) else v for k, v in state["arguments"].items()
    }
    return getattr(pd.offsets, state["offset"])(**arguments)
