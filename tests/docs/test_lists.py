"""The manual's lists of notes and of works hold just what the project uses."""

import ast
import re

from tests.docs.test_manual import ROOT

SOURCE = sorted(ROOT.glob("sm_longmemory/**/*.py"))
# The functions that take a code, and its place among their arguments.
TAKE_A_CODE = {"Note": 0, "caution": 0, "warn_of_input": 0, "Advice": 1}
CITATION = re.compile(r"([A-Z][a-zø]+)(?:'s| et al\.)?\s+(?:\((\d{4})\)|(\d{4})\))")


def read(path):
    return path.read_text(encoding="utf-8")


def texts(node, module):
    """The strings that an argument can be, by way of conditions and the module's constants."""
    if isinstance(node, ast.IfExp):
        return texts(node.body, module) | texts(node.orelse, module)
    if isinstance(node, ast.Name) and node.id.isupper():
        return {module[node.id]}
    return {node.value} if isinstance(node, ast.Constant) else set()


def test_every_note_is_explained():
    # Only the migration of old files makes this one.
    codes = {"saved"}
    for path in SOURCE:
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for call in ast.walk(ast.parse(read(path))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in TAKE_A_CODE:
                module = vars(__import__(name, fromlist=["_"]))
                for argument in call.args[TAKE_A_CODE[call.func.id] :][:1]:
                    codes |= texts(argument, module)
    cells = re.findall(r"^\| (`.*?) \|", read(ROOT / "docs/notes.md"), re.MULTILINE)
    assert sorted(re.findall(r"\w+", " ".join(cells))) == sorted(codes)


def test_every_warning_is_a_note():
    issuing = {path.name for path in SOURCE if re.search(r"\bwarn\(", read(path))}
    # select_order passes on the warnings of its chosen fit.
    assert issuing == {"warning.py", "notes.py", "select.py"}


def test_the_bibliography_has_every_cited_work_and_no_other():
    works = re.findall(r"^- (.*?) \((\d{4})\)", read(ROOT / "docs/references.md"), re.MULTILINE)
    pages = [page for page in ROOT.glob("docs/**/*.md") if page.name != "references.md"]
    text = " ".join(read(path).split("## The benchmark series")[0] for path in SOURCE + pages)
    cited = {(name, a or b) for name, a, b in CITATION.findall(text.replace("\n>", "\n"))}

    def names(work, citation):
        return citation[0] in work[0] and citation[1] == work[1]

    assert not [c for c in cited if not any(names(work, c) for work in works)]
    assert not [work for work in works if not any(names(work, c) for c in cited)]
