import importlib
import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

import pytest

import sm_longmemory
from sm_longmemory import diagnostics, evaluation, processes

ROOT = Path(__file__).parents[2]
PUBLIC = [
    (module, name)
    for module in (sm_longmemory, diagnostics, evaluation, processes)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
]


def test_every_module_declares_its_names():
    for found in pkgutil.walk_packages(sm_longmemory.__path__, "sm_longmemory."):
        module = importlib.import_module(found.name)
        names = getattr(module, "__all__", []) if found.ispkg else module.__all__
        assert all(hasattr(module, name) for name in names), found.name


@pytest.mark.parametrize(("module", "name"), PUBLIC, ids=[name for _, name in PUBLIC])
def test_public_objects_have_an_example_and_stand_in_the_manual(module, name):
    assert ">>>" in getattr(module, name).__doc__
    assert f".{name}\n" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("module", "name"), PUBLIC, ids=[name for _, name in PUBLIC])
def test_whatever_takes_arguments_documents_them_and_its_result(module, name):
    public = getattr(module, name)
    members = inspect.getmembers(public, inspect.isroutine) if inspect.isclass(public) else []
    for label, function in members or [(name, public)]:
        if label.startswith("_") or "sm_longmemory" not in (function.__module__ or ""):
            continue
        signature, text = inspect.signature(function), inspect.getdoc(function)
        arguments = set(signature.parameters) - {"self"}
        if arguments and signature.return_annotation is not NoReturn:
            listed = text.partition("Parameters\n---")[2]
            assert all(argument in listed for argument in arguments), label
            assert "Returns\n---" in text or signature.return_annotation is None, label


def test_the_import_loads_no_extra():
    code = "import sys, sm_longmemory; sm_longmemory.evaluation; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "sm_longmemory.evaluation" in loaded
    assert not {"matplotlib", "joblib", "tqdm", "arch", "sm_longmemory._report.plots"} & set(loaded)
