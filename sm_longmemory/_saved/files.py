"""Writing a file without losing the old one, and reading one with an error that names it."""

import io
import os
import pickle
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from statsmodels.iolib.openfile import get_file_obj

from sm_longmemory._data.time.state import Foreign

__all__ = ["File", "UnreadableError", "read", "write"]

Kind = TypeVar("Kind")
File = str | os.PathLike[str] | IO[bytes]


class UnreadableError(ValueError):
    """A sound file that this program cannot open."""


class _Plain(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Foreign):
            raise ValueError(f"The index or the formula's data cannot be saved: {value.problem}.")
        return NotImplemented


def write(results: object, fname: File) -> None:
    """Write a file so that a failure leaves the old one, whose links and permissions are kept."""
    # What only today's classes could open is refused before the file is touched.
    _Plain(buffer := io.BytesIO()).dump(results)
    content = buffer.getvalue()
    if not isinstance(fname, (str, os.PathLike)):
        with get_file_obj(fname, "wb") as file:
            file.write(content)
        return
    if (path := Path(fname)).exists() and not path.is_file():
        # A pipe or a device has nothing to lose, and must not be replaced.
        path.write_bytes(content)
        return
    path = path.resolve()
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if path.exists():
                with suppress(AttributeError, PermissionError):
                    os.chown(draft, path.stat().st_uid, path.stat().st_gid)
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            # Opening refuses a read-only file, which a replacement would not.
            with open(path, "r+b") as file:
                if path.stat().st_nlink > 1:
                    # Hard links share the old file. The draft has shown that the new one fits.
                    draft.unlink()
                    file.truncate(file.write(content))
                    return
        draft.replace(path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(fname)) from error
    finally:
        draft.unlink(missing_ok=True)


def _cause(error: Exception) -> str:
    if isinstance(error, UnreadableError):
        return str(error)
    if isinstance(error, (ImportError, AttributeError)):
        return f"it needs code that is not here, or is another program's file ({error})."
    return (
        f"it is empty, cut short, damaged or no pickle ({type(error).__name__}: {error}). "
        "load reads only what results.save wrote."
    )


def read(fname: File, kind: type[Kind]) -> Kind:
    """Return the object of this kind that a file holds."""
    name = os.fspath(fname) if isinstance(fname, (str, os.PathLike)) else getattr(fname, "name", "")
    what = f"Cannot load saved results from {repr(name) if name else 'this file'}"
    with get_file_obj(fname, "rb") as file:
        try:
            results = pickle.load(file)
        except Exception as error:
            # A damaged pickle can raise anything.
            raise ValueError(f"{what}: {_cause(error)}") from error
    if not isinstance(results, kind):
        raise TypeError(f"{what}: it holds a {type(results).__name__}, not sm_longmemory results.")
    return results
