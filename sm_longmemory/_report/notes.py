"""What a user is told: notes for a summary, the worst of which are also warnings."""

from collections.abc import Iterable

from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory._report.warning import warn

__all__ = ["Note", "announce", "counted", "warn_of_input"]


class Note(str):
    """A finding and its remedy, which reads as their text.

    Attributes
    ----------
    code : str
        The kind of finding, such as ``"boundary"``. Unlike the wording, it does not change.
    parameter : str or None
        The parameter that it concerns, if one.
    finding, remedy : str
        What was found, and what to do about it. The remedy may be empty.
    category : type or None
        The class of its warning, if it has one.
    """

    code: str
    finding: str
    remedy: str
    category: type[Warning] | None
    parameter: str | None

    def __new__(
        cls,
        code: str,
        finding: str,
        remedy: str = "",
        category: type[Warning] | None = None,
        parameter: str | None = None,
    ) -> "Note":
        """Join the finding and the remedy."""
        note = super().__new__(cls, f"{finding} {remedy}".rstrip())
        vars(note).update(
            code=code, finding=finding, remedy=remedy, category=category, parameter=parameter
        )
        return note

    def about(self, series: str) -> "Note":
        """Return the note with the name of its series, which a warning among many fits needs."""
        finding = (
            self.finding if self.finding.startswith(f"{series} ") else f"{series}: {self.finding}"
        )
        return Note(self.code, finding, self.remedy, self.category, self.parameter)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Note, (self.code, self.finding, self.remedy, self.category, self.parameter)


def announce(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Issue the warnings of those notes that have one, and return all.

    The note is the warning's argument, so a program that catches it can read its code.
    """
    notes = tuple(notes)
    for note in notes:
        if note.category is not None:
            warn(note, note.category)
    return notes


def warn_of_input(code: str, text: str) -> None:
    """Warn that the data may have been misread."""
    announce([Note(code, text, category=ValueWarning)])


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural where that is due."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
