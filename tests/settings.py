"""The product's settings, with a data folder of their own and SQLite unless THERMO_TEST_DATABASE_URL is set."""

import atexit
import os
import shutil
import tempfile

os.environ["THERMO_DATA_DIR"] = tempfile.mkdtemp(prefix="thermo-tests-")
atexit.register(shutil.rmtree, os.environ["THERMO_DATA_DIR"], ignore_errors=True)
os.environ["DATABASE_URL"] = os.environ.get("THERMO_TEST_DATABASE_URL", "")

from thermo_platform.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or else every test client would index the static files
