"""Monte Carlo studies, run as ``python -m tests.studies.<name>``. Each uses one thread."""

import os

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
