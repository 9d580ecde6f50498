"""The entry point for a WSGI server of your own. Run `thermo-platform prepare` first."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "thermo_platform.settings")
application = get_wsgi_application()
