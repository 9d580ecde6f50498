import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, so that "one core" is true
