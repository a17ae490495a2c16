"""Summaries of the caller's tables in a formula, such as ``train.x.mean()``.

They are constants: computed once on the whole table, and not on the rows that it is matched to.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import patsy

__all__ = ["find_summaries", "stand_in", "with_stand_ins"]

_TABLES = (pd.Series, pd.DataFrame, pd.Index, np.ndarray, list)


def stand_in(number: int) -> str:
    """Return the name under which a summary's value is kept."""
    return f"__summary_{number}"


def _summaries(node: ast.AST, names: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    used = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
    lengths = [len(t) for name in used if isinstance(t := names.get(name), _TABLES) and np.ndim(t)]
    if not lengths or isinstance(node, ast.Name):
        return
    if isinstance(node, ast.expr) and used <= set(names):
        # A part that fails is left for patsy to report.
        with suppress(Exception):
            value = eval(source := ast.unparse(node), dict(names))
            short = isinstance(value, _TABLES) and 2 * len(value) < min(lengths)
            if short or pd.api.types.is_scalar(value):
                yield source, value
                return
    for child in ast.iter_child_nodes(node):
        yield from _summaries(child, names)


def find_summaries(terms: Sequence[patsy.Term], names: Mapping[str, Any]) -> dict[str, Any]:
    """Return, by their text, the parts that reduce tables among ``names`` and read nothing else."""
    trees = [ast.parse(factor.code.strip()) for term in terms for factor in term.factors]
    return dict(found for tree in trees for found in _summaries(tree, names))


class _Factor(patsy.EvalFactor):
    """A factor with stand-ins, under the name that the user gave it."""

    def __init__(self, factor: patsy.EvalFactor, sources: Sequence[str]) -> None:
        class Replace(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> Any:
                if isinstance(node, ast.expr) and (source := ast.unparse(node)) in sources:
                    return ast.Name(stand_in(sources.index(source)))
                return self.generic_visit(node)

        super().__init__(
            ast.unparse(Replace().visit(ast.parse(factor.code.strip()))), factor.origin
        )
        self._name = factor.name()

    def name(self) -> str:
        return self._name


def with_stand_ins(terms: Sequence[patsy.Term], sources: Sequence[str]) -> list[patsy.Term]:
    """Return the terms with each of ``sources`` replaced by its stand-in."""
    if not sources:
        return list(terms)
    return [patsy.Term([_Factor(factor, sources) for factor in term.factors]) for term in terms]
