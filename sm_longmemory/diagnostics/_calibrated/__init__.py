"""Tables with no closed form, simulated by ``python -m tests.diagnostics.calibrate``."""

__all__: list[str] = []
