"""The shape of the source: its imports and its private names."""

import ast
import graphlib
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
        order_of(TREES | {"sm_longmemory.models.base.saved": hidden})


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_no_private_name_is_used_outside_its_layer():
    defined, used = set(), set()
    for module, tree in TREES.items():
        layer = "".join(module.split(".")[1:2])
        for node in ast.walk(tree):
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
                defined.add((layer, node.name))
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined.add((layer, node.id))
            elif isinstance(node, ast.Attribute) and is_private(node.attr):
                (defined if isinstance(node.ctx, ast.Store) else used).add((layer, node.attr))
            elif isinstance(node, ast.ImportFrom):
                names = [a.name for a in node.names if f"{node.module}.{a.name}" not in TREES]
                assert not any(map(is_private, names)), module
    # A named tuple's method, and statsmodels' name for what a wrapper holds.
    assert {name for _, name in used - defined} == {"_replace", "_results"}
