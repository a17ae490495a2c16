"""From format 2 to format 3."""

import numpy as np

from sm_longmemory._data.aliases import State
from sm_longmemory._data.sample import Sample

__all__ = ["from_format_2"]


def _averaged(data: State) -> int:
    """Return over how many draws that release averaged its predictions."""
    sample = Sample.from_state(data)
    cost = (sample.window or len(sample.values)) * (1 + sample.ngaps // 10)
    return int(np.clip(4_000_000 // cost, 30, 200))


def from_format_2(state: State) -> None:
    """Write out what were the defaults, so that the results keep their numbers."""
    state["fixed"], state["data"]["absent"], options = {}, "ignore", state["options"]
    if "offset" in options and options.get("likelihood") is None:
        # Only FISV has an offset. It modelled the log squares, unless it had leverage.
        options["likelihood"] = "returns" if options.get("leverage") else "log squares"
    if (estimate := state["estimate"]) is None:
        return
    estimate["boundary"], estimate["unidentified"] = estimate.pop("edge"), ()
    estimate["notes"] = [("saved", text, "", None, None) for text in estimate["notes"]]
    estimate["asked"] = {name: estimate[name] for name in ("method", "cov_type")}
    estimate |= {"shocks": None, "evidence": None, "averaged": 0, "maximum": None}
    if estimate["draws"] is not None:
        estimate["asked"]["draws"] = len(estimate["draws"])
        estimate["evidence"], estimate["criterion"] = estimate["criterion"], None
        estimate["averaged"] = _averaged(state["data"])
