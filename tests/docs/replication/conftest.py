import sys
from pathlib import Path

import pytest

# The scripts import each other as they do when run, from their own folder.
sys.path.insert(0, str(Path(__file__).parents[3] / "docs" / "replication"))


@pytest.fixture
def run(monkeypatch, capsys):
    """Run a script with some options, and return what it prints."""

    def run(script, *options):
        monkeypatch.setattr(sys, "argv", [script.__file__, *map(str, options)])
        script.main()
        return capsys.readouterr().out

    return run
