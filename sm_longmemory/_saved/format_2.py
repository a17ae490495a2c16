"""From format 2 to format 3."""

from sm_longmemory._data.aliases import State

__all__ = ["from_format_2"]


def from_format_2(state: State) -> None:
    """Give notes their fields, and keep seasons counting the observations as they came."""
    state["fixed"], state["data"]["absent"] = {}, "ignore"
    if (estimate := state["estimate"]) is not None:
        estimate["boundary"], estimate["unidentified"] = estimate.pop("edge"), ()
        estimate["notes"] = [("saved", text, "", None, None) for text in estimate["notes"]]
