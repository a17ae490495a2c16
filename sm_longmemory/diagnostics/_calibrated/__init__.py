"""Tables with no closed form, simulated by ``python -m tests.studies.calibrate``."""
