"""What the replication scripts share: options, data and Markdown tables."""

import argparse
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd


def parser(description: str | None, repetitions: int) -> argparse.ArgumentParser:
    """Return the options that every script takes."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument(
        "--repetitions", type=int, default=repetitions, help="samples for each simulated figure"
    )
    options.add_argument("--jobs", type=int, default=1, help="workers; they change no result")
    return options


def benchmark_series(name: str) -> pd.Series | None:
    """Return a series that is not ours to redistribute, or say that it is absent."""
    default = Path(__file__).resolve().parents[3] / "shared" / "data"
    path = Path(os.environ.get("SM_LONGMEMORY_DATA", default)) / f"{name}.csv"
    if not path.is_file():
        print(
            f"Skipped the fits to {path.name}: there is no such file in {path.parent}. "
            "Set SM_LONGMEMORY_DATA to the folder of benchmark series.\n"
        )
        return None
    return pd.read_csv(path, index_col=0).iloc[:, 0].astype(float).reset_index(drop=True)


@contextmanager
def as_in_the_paper() -> Iterator[None]:
    """Keep back the warnings of a fixed cycle and of an estimate beyond its range."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(fixed cycle|has a cycle|is beyond the range)")
        yield


def printed(text: str, labels: int = 1) -> pd.DataFrame:
    """Read a transcribed table whose first columns are labels; a dash is an empty cell."""
    table = pd.read_csv(io.StringIO(text), sep=r"\s+", na_values="-")
    return table.set_index(list(table.columns[:labels]))


def compare(rows: dict, names: list[str]) -> pd.DataFrame:
    """Tabulate (paper, ours, tolerance) by label. With no tolerance a figure is not judged."""
    index = pd.Index(list(rows)).set_names(names)
    table = pd.DataFrame(list(rows.values()), index, ["paper", "ours", "tolerance"], dtype=float)
    close = (table["paper"] - table["ours"]).abs() <= table["tolerance"]
    return table.assign(missed=table["tolerance"].notna() & ~close)


def pairs(table: pd.DataFrame, columns: list[str], decimals: int) -> pd.DataFrame:
    """Spread a comparison over ``columns``, as "paper / ours", bold beyond the tolerance."""
    cells: dict[tuple, dict[str, str]] = {}
    rows = [name for name in table.index.names if name not in columns]
    for key, row in table.iterrows():
        labels = dict(zip(table.index.names, key, strict=True))
        text = f"{row['paper']:.{decimals}f} / {row['ours']:.{decimals}f}".removeprefix("nan / ")
        heading = ", ".join(str(labels[name]) for name in columns)
        cells.setdefault(tuple(labels[name] for name in rows), {})[heading] = (
            f"**{text}**" if row["missed"] else text
        )
    return pd.DataFrame(list(cells.values()), pd.MultiIndex.from_tuples(list(cells), names=rows))


def show(title: str, table: pd.DataFrame, form: str = ".4f") -> None:
    """Print a table in Markdown, with its index as the first columns."""

    def text(value: object) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else format(value, form)
        return str(value)

    print(f"### {title}\n")
    print("| " + " | ".join(map(str, [*table.index.names, *table.columns])) + " |")
    print("|" + "---|" * table.index.nlevels + "--:|" * table.shape[1])
    for key, *values in table.itertuples():
        labels = key if isinstance(key, tuple) else (key,)
        print("| " + " | ".join([*map(str, labels), *map(text, values)]) + " |")
    print(flush=True)
