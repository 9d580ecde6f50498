"""The product's settings, with a data folder of their own and the services that THERMO_TEST_* name."""

import atexit
import os
import shutil
import tempfile
import uuid

from tests.catalogue import cache_folder

os.environ["THERMO_DATA_DIR"] = tempfile.mkdtemp(prefix="thermo-tests-")
atexit.register(shutil.rmtree, os.environ["THERMO_DATA_DIR"], ignore_errors=True)
# The data folder is new in every run, and compiling takes minutes.
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder()))
os.environ["DATABASE_URL"] = os.environ.get("THERMO_TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = os.environ.get("THERMO_TEST_REDIS_URL", "")
os.environ["THERMO_RATE_LIMITS"] = "off"
# As the command line does: threads in the BLAS library would only fight the parallel workers for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from thermo_platform.settings import *  # noqa: E402, F403

if os.environ["DATABASE_URL"]:
    # The URL names the server. Each process makes a database of its own there; see `django_db_setup`.
    DATABASES["default"]["NAME"] = f"test_thermo_{uuid.uuid4().hex}"  # noqa: F405
else:
    # A test holds the write lock until it ends, so a job's heartbeat thread would wait for it in vain.
    DATABASES["default"]["OPTIONS"]["timeout"] = 0  # noqa: F405
for _cache in CACHES.values():  # noqa: F405
    _cache["KEY_PREFIX"] = uuid.uuid4().hex
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or else every test client would index the static files
