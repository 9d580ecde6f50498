"""Production settings, which a laptop uses too. docs/deployment.md lists the environment variables."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any

import dj_database_url

from . import __version__, environment

PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = environment.data_dir()
SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = os.environ.get("THERMO_DEBUG") == "1"
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *environment.listed("THERMO_ALLOWED_HOSTS")]
CSRF_TRUSTED_ORIGINS = [f"https://{host}" for host in environment.listed("THERMO_ALLOWED_HOSTS") if host != "*"]
RATE_LIMITS = os.environ.get("THERMO_RATE_LIMITS", "").lower() != "off"
if HTTPS := os.environ.get("THERMO_HTTPS") == "1":
    # TLS ends at a reverse proxy, which must set this header on every request.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
REQUEST_SECONDS = environment.number("THERMO_REQUEST_SECONDS", 10)  # of processor time, without an account
PROXIES = int(environment.number("THERMO_PROXIES", HTTPS))

INSTALLED_APPS = [
    "thermo_platform",
    "models_eos",
    "compounds",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_filters",
    "rest_framework",
    "rest_framework.authtoken",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "simple_history",
    "django_tasks",
    "django_tasks_db",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "thermo_platform.access.middleware.content_security_policy",
    "thermo_platform.exchange.middleware.limit_uploads",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "thermo_platform.access.middleware.act_for_user",
    "thermo_platform.access.limits.RateLimits",
    "thermo_platform.access.budget.TimeBudget",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
]
ROOT_URLCONF = "thermo_platform.urls"

# A wheel carries the templates inside this package; a checkout has them at the top level.
_templates = PACKAGE_DIR / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_templates if _templates.is_dir() else PACKAGE_DIR.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "compounds.formatting",
                "compounds.template_tags",
                "django.contrib.humanize.templatetags.humanize",
            ],
        },
    }
]

_database: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "thermo.sqlite3"}
if _url := os.environ.get("DATABASE_URL"):
    _database = dict(dj_database_url.parse(_url, conn_health_checks=True))
if _database["ENGINE"].endswith("sqlite3"):
    # With WAL, readers never wait for a writer; with IMMEDIATE, writers queue instead of failing midway.
    _database["OPTIONS"] = {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 30}
DATABASES = {"default": _database | {"CONN_MAX_AGE": 600}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = os.environ.get("REDIS_URL", "")
JOB_TIMEOUT = max(environment.number("THERMO_JOB_TIMEOUT", 60), 1)  # s of silence, after which a worker counts as dead
JOB_KINDS = {
    "fit": "models_eos.jobs.fitting.run_fit",
    "refit": "models_eos.jobs.fitting.plan_refit",
    "refit-part": "models_eos.jobs.fitting.run_refit_part",
    "assess": "models_eos.jobs.assessing.run_assessment",
    "compute": "models_eos.jobs.computing.run_request",
    "import": "thermo_platform.exchange.job.run_import_job",
}
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}
CACHES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "OPTIONS": {"MAX_ENTRIES": 100_000}}
}
if REDIS_URL:
    TASKS = {"default": {"BACKEND": "models_eos.jobs.redis_backend.RedisBackend"}}
    RQ = {"COMMIT_MODE": "auto"}
    _timed = f"{REDIS_URL}{'&' if '?' in REDIS_URL else '?'}socket_connect_timeout=1"
    RQ_QUEUES = {"default": {"URL": _timed, "DEFAULT_TIMEOUT": -1}}  # a job's heartbeat takes the place of a time limit
    CACHES["shared"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": _timed,
        "OPTIONS": {"socket_timeout": 1},
    }

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "home"
LANGUAGE_CODE = "en"
TIME_ZONE = "UTC"
USE_I18N = False
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 2**20

# Files are served from where they are installed, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 600

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rest_framework.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.DjangoModelPermissionsOrAnonReadOnly"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["compounds.api.base.LenientJSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "compounds.api.base.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "models_eos.api.errors.exception_handler",
    "UNICODE_JSON": False,  # an error may quote text that UTF-8 cannot encode
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
FILTERS_EMPTY_CHOICE_LABEL = "Any"
SPECTACULAR_SETTINGS = {
    "TITLE": "Thermo Platform API",
    "DESCRIPTION": "Measured and predicted fluid properties. Every number is SI unless a unit is asked for. "
    "Reading and predicting are public; writing needs a token and the permission.",
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/thermo/logo.svg",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

# With DEBUG off Django would otherwise report a server error to nobody.
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"faults": {"()": "thermo_platform.logs.FaultsInOneLine"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "filters": ["faults"]}},
    "loggers": {"django": {"handlers": ["stderr"], "level": "ERROR", "propagate": False}},
}
