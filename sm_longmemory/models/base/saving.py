"""Models and results as pickles: a single call of `restore`, on plain state."""

from typing import Protocol

from sm_longmemory._data.aliases import State
from sm_longmemory._saved.files import UnreadableError
from sm_longmemory._saved.state import Record, from_state, to_state

__all__ = ["MODELS", "Restorable", "reduce", "restore"]

# By the name of each model, how to rebuild it. Each enters itself, unless the name is taken.
MODELS: dict[str, type["Restorable"]] = {}


class Restorable(Protocol):
    """A model's class."""

    @classmethod
    def _from_record(cls, record: Record) -> object: ...


def reduce(cls: type[Restorable], record: Record) -> tuple[object, ...]:
    """Return the ``__reduce__`` value of a model of this class, or of its results."""
    # Our classes may move, and pickle cannot find one that was defined inside a function.
    by_name = cls.__module__.startswith("sm_longmemory.") or "<locals>" in cls.__qualname__
    return restore, (to_state(record), *([] if by_name and MODELS[cls.__name__] is cls else [cls]))


def restore(state: State, cls: type[Restorable] | None = None) -> object:
    """Rebuild a model or results from saved state."""
    record = from_state(state)
    if (cls := cls or MODELS.get(record.model)) is None:
        raise UnreadableError(f"It holds a {record.model}: define that class before loading it.")
    return cls._from_record(record)


# The one name that a file refers to. It must stay importable for ever.
restore.__module__ = "sm_longmemory"
restore.__name__ = restore.__qualname__ = "_restore"
