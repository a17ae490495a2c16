"""A timeline as builtins and numeric arrays. This is part of saved-file format 1.

Frequencies are kept as the name and arguments of their offset class, since their aliases differ
between versions of pandas.
"""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.time.date_text import periods_from_ordinals
from sm_longmemory._data.time.spacing import with_freq
from sm_longmemory._data.time.timeline import Timeline

__all__ = ["timeline_from_state", "timeline_to_state"]


def timeline_to_state(timeline: Timeline) -> dict[str, Any]:
    """Return the state of a timeline."""
    return {
        "index": _index_to_state(timeline.index),
        "name": _plain(timeline.index.name),
        "labelled": timeline.labelled,
        "step": _step_to_state(timeline.step),
        "regular": timeline.regular,
    }


def timeline_from_state(state: dict[str, Any]) -> Timeline:
    """Return the timeline that had this state."""
    index = _index_from_state(state["index"]).rename(state["name"])
    step = _step_from_state(state["step"])
    return Timeline(index, state["labelled"], step, state["regular"] and step is not None)


def _plain(value: Any) -> Any:
    if isinstance(value, (np.number, np.bool_, np.str_)):
        return value.item()
    return value if value is None or type(value) in (str, int, float, bool) else str(value)


def _index_to_state(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.RangeIndex):
        return {"kind": "range", "range": [int(index.start), int(index.stop), int(index.step)]}
    if isinstance(index, (pd.PeriodIndex, pd.DatetimeIndex, pd.TimedeltaIndex)):
        state = {"values": index.asi8.copy(), "freq": _step_to_state(index.freq)}
        if isinstance(index, pd.PeriodIndex):
            return {"kind": "periods", **state}
        if isinstance(index, pd.TimedeltaIndex):
            return {"kind": "durations", "unit": index.unit, **state}
        return {"kind": "dates", "unit": index.unit, "zone": _zone_to_state(index.tz), **state}
    if index.dtype.kind in "if":
        return {"kind": "numbers", "values": index.to_numpy(copy=True)}
    return {"kind": "text", "values": [_plain(label) for label in index]}


def _index_from_state(state: dict[str, Any]) -> pd.Index:
    kind = state["kind"]
    if kind == "range":
        return pd.RangeIndex(*state["range"])
    if kind in ("numbers", "text"):
        return pd.Index(state["values"])
    values, freq = np.array(state["values"], dtype=np.int64), _step_from_state(state["freq"])
    if kind == "periods":
        return periods_from_ordinals(values, pd.PeriodDtype(freq))
    index = pd.Index(values.view(f"{'M' if kind == 'dates' else 'm'}8[{state['unit']}]"))
    zone = state.get("zone")
    if isinstance(zone, int):
        zone = datetime.timezone(datetime.timedelta(seconds=zone))
    if zone is not None:
        index = index.tz_localize("UTC").tz_convert(zone)
    return with_freq(index, freq)


def _zone_to_state(zone: Any) -> str | int | None:
    """Return the name of a time zone, or failing that its seconds east of UTC."""
    if zone is None:
        return None
    # zoneinfo, pytz and dateutil each keep the name in their own place.
    for attribute in ("key", "zone", "_filename"):
        if name := getattr(zone, attribute, None):
            return str(name).rpartition("zoneinfo/")[2]
    return int((zone.utcoffset(None) or datetime.timedelta()).total_seconds())


def _step_to_state(step: Any) -> Any:
    if not hasattr(step, "kwds"):
        return _plain(step)
    arguments: dict[str, Any] = {"n": int(step.n), "normalize": bool(step.normalize)}
    for key, value in step.kwds.items():
        if key == "holidays":
            arguments[key] = [str(day) for day in value or ()]
        elif key in ("start", "end"):
            arguments[key] = [f"{time:%H:%M}" for time in value]
        elif key == "weekmask" or isinstance(value, (int, np.integer, str)):
            arguments[key] = value if isinstance(value, (int, str)) else np.asarray(value).tolist()
        elif key != "calendar" and value:  # a calendar only repeats the mask and the holidays
            return None
    if getattr(pd.offsets, type(step).__name__, None) is not type(step):
        return None
    return {"offset": type(step).__name__, "arguments": arguments}


def _step_from_state(state: Any) -> Any:
    if not isinstance(state, dict):
        return state
    return getattr(pd.offsets, state["offset"])(**state["arguments"])
