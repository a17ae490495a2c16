"""Every matplotlib call, on plain data. Import this package only when a plot is asked for."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "Plots need matplotlib. Install sm_longmemory with its 'plot' extra "
        '(in its folder: pip install ".[plot]"), or run: pip install matplotlib'
    ) from error
