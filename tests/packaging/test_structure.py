"""The shape of the source: its imports, its private names, its folders and its types."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "sm_longmemory"
TREES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    ): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imported(tree):
    """Every module that is named in an import, also in a function or under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in TREES else node.module


def order_of(trees):
    graph = {name: set(imported(tree)) & set(trees) for name, tree in trees.items()}
    return list(graphlib.TopologicalSorter(graph).static_order())


def test_nothing_imports_in_a_circle():
    assert len(order_of(TREES)) == len(TREES) > 50


def test_a_hidden_circle_would_be_found():
    hidden = ast.parse("def f():\n    from sm_longmemory.models.base.model import LongMemoryModel")
    with pytest.raises(graphlib.CycleError):
        order_of(TREES | {"sm_longmemory.models.base.saving": hidden})


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def reach_ins(trees):
    """Private members of other objects that neither a module's package nor one above defines."""
    defined, used = set(), set()
    for module, tree in trees.items():
        package = module.rpartition(".")[0]
        for node in ast.walk(tree):
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
                defined.add((package, node.name))
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined.add((package, node.id))
            elif isinstance(node, ast.Attribute) and is_private(node.attr):
                if ast.unparse(node.value) not in ("self", "cls", "super()"):
                    used.add((package, node.attr))
                elif isinstance(node.ctx, ast.Store):
                    defined.add((package, node.attr))
            elif isinstance(node, ast.ImportFrom):
                names = [a.name for a in node.names if f"{node.module}.{a.name}" not in trees]
                used |= {("", name) for name in names if is_private(name)}
    return {
        name
        for package, name in used
        if not any(f"{package}.".startswith(f"{owner}.") for owner, own in defined if own == name)
    }


def test_no_package_reaches_into_the_objects_of_another():
    # A named tuple's method, and statsmodels' name for what a wrapper holds.
    assert reach_ins(TREES) == {"_replace", "_results"}


def test_a_reach_from_one_model_into_the_base_would_be_found():
    extra = {"sm_longmemory.models.clm.extra": ast.parse("def f(fit):\n    return fit._estimate")}
    assert "_estimate" in reach_ins(TREES | extra)


def test_no_folder_is_crowded():
    folders = Counter(
        p.parent for top in (PACKAGE, PACKAGE.parent / "tests") for p in top.rglob("*.py")
    )
    assert max(folders.values()) <= 20


def test_models_and_results_have_types():
    arguments = (n for tree in TREES.values() for n in ast.walk(tree) if isinstance(n, ast.arg))
    types = {ast.unparse(a.annotation) for a in arguments if a.arg in ("model", "results")}
    assert "ParametricModel" in types and "Any" not in types
