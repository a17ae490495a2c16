"""Text as it must be written to stay text: in a line, in HTML, in LaTeX and in CSV."""

import csv
import html
import io
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

__all__ = ["as_csv", "as_html", "as_latex", "one_line"]

_FORMULA = re.compile(r"[=+@]|-(?!([\d.]+(e[-+]\d+)?|inf)?$)")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


# What pdflatex does not read, beside Greek letters and raised or lowered characters.
_MATH = {"∞": r"\infty", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "−": "-"}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
# Of the Latin letters and signs, those that LaTeX's default font has.
_TYPESET = set("–—‘’“”…€£¥§°±×÷µ·½¼¾ßæÆœŒøØłŁ¡¿")
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u0327")


def _latex_character(character: str) -> str:
    if character in _MATH:
        return f"${_MATH[character]}$"
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        name = name if greek[1] == "SMALL" else name.title()
        if name in _LETTERS.split():
            return f"$\\{name}$"
    form, plain = unicodedata.decomposition(character), unicodedata.normalize("NFKD", character)
    if form.startswith(("<super>", "<sub>")):
        return f"\\text{form[1 : form.index('>')]}script{{{as_latex(plain)}}}"
    if character in _TYPESET or (ord(character) < 256 and set(plain[1:]) & _ACCENTS):
        return character
    letters = plain.encode("ascii", "ignore").decode()
    return as_latex(letters) or f"U+{ord(character):04X}"


def one_line(text: str) -> str:
    """Turn line breaks and other control characters into spaces."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def as_latex(text: str) -> str:
    """Write text that pdflatex compiles. A character that it lacks becomes its code point."""
    text = one_line(text).translate(_LATEX)
    return re.sub(r"[^\x00-\x7f]", lambda match: _latex_character(match[0]), text)


def as_html(text: str) -> str:
    """Write text for HTML."""
    return html.escape(text, quote=False)


def as_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Write rows; a spreadsheet would run text that begins like a formula, so it gets a mark."""
    lines = []
    for row in rows:
        cells = [str(cell).strip() for cell in row]
        csv.writer(line := io.StringIO()).writerow(
            f"'{c}" if _FORMULA.match(c) else c for c in cells
        )
        lines.append(line.getvalue().removesuffix("\r\n"))
    return "\n".join(lines)
