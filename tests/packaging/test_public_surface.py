import importlib
import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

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
        assert all(hasattr(module, name) for name in module.__all__), found.name


@pytest.mark.parametrize(("module", "name"), PUBLIC, ids=[name for _, name in PUBLIC])
def test_public_objects_have_an_example_and_stand_in_the_manual(module, name):
    assert ">>>" in getattr(module, name).__doc__
    assert f".{name}\n" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_import_loads_no_extra():
    code = "import sys, sm_longmemory; sm_longmemory.evaluation; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "sm_longmemory.evaluation" in loaded
    assert not {"matplotlib", "joblib", "tqdm", "arch", "sm_longmemory._plots"} & set(loaded)
