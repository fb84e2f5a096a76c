"""Settings, all from the environment. With none set, the server is embedded."""

from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from csp.constants import NONE, SELF
from django.core.exceptions import ImproperlyConfigured

from pymedserver import data_folder

django_stubs_ext.monkeypatch()
env = environ.Env()


def _choice(name: str, *choices: str) -> str:
    """Empty if it is not set."""
    value: str = env.str(name, default="")
    if value and value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of: {', '.join(choices)}.")
    return value


DATA_DIR = data_folder.prepare()
DEBUG = env.bool("PYMEDSERVER_DEBUG", default=False)
SECRET_KEY = env.str("PYMEDSERVER_SECRET_KEY", default="") or data_folder.secret_key(DATA_DIR)
#: Where people reach the server.
PUBLIC_URL = env.str("PYMEDSERVER_URL", default="http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", urlsplit(PUBLIC_URL).hostname or ""]
ALLOWED_HOSTS += env.list("PYMEDSERVER_HOSTS", default=[])
TRUSTED_PROXIES = env.list("PYMEDSERVER_TRUSTED_PROXIES", default=[])
METRICS_TOKEN = env.str("PYMEDSERVER_METRICS_TOKEN", default="")

if env.bool("PYMEDSERVER_HTTPS", default=PUBLIC_URL.startswith("https:")):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "users",
    "measurements",
    "analysis",
    "care",
    "sync",
    "reports",
    "client",
]
MIDDLEWARE = [
    "pymedserver.middleware.behind_proxy",
    "pymedserver.middleware.logged",
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "pymedserver.memory.collect_after_long_answers",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "pymedserver.middleware.never_cached",
    "pymedserver.middleware.check_lengths",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "pymedserver.urls"
WSGI_APPLICATION = "pymedserver.wsgi.application"
# A redirect would turn a POST without its last slash into a GET that seems to succeed.
APPEND_SLASH = False
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
USE_I18N = False
TIME_ZONE = env.str("PYMEDSERVER_TIME_ZONE", default="UTC")

_database: dict[str, Any] = (
    env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", default="")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": str(DATA_DIR / "database.sqlite3")}
)
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = {
        # Writers queue at BEGIN rather than fail when a read turns into a write.
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
    }
DATABASES = {"default": {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True} | _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES: dict[str, Any] = {
    "default": {
        "BACKEND": "measurements.storage.DurableFileStorage",
        "OPTIONS": {"location": DATA_DIR / "recordings"},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.str("PYMEDSERVER_S3_BUCKET", default=""):
    _endpoint = env.str("PYMEDSERVER_S3_ENDPOINT", default="")
    STORAGES["default"] = {
        "BACKEND": "measurements.s3.BucketStorage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": _endpoint or None,
            "region_name": env.str("PYMEDSERVER_S3_REGION", default="") or None,
            "timeout_s": env.float("PYMEDSERVER_S3_TIMEOUT_SECONDS", default=10),
            # Many stores other than Amazon's refuse the checksums that boto3 adds by default.
            "checksums": _choice("PYMEDSERVER_S3_CHECKSUMS", "when_required", "when_supported")
            or ("when_required" if _endpoint else ""),
            "addressing": _choice("PYMEDSERVER_S3_ADDRESSING", "auto", "path", "virtual"),
            "max_memory_size": 4 * 1024 * 1024,  # A larger download goes to a temporary file.
        },
    }
STATIC_URL = "/static/"
# Served from the installed packages, so there is no collect step.
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0

AUTH_USER_MODEL = "users.User"
PASSWORD_HASHERS = ["users.hashers.Argon2"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
#: A device that has not been heard from for this long must sign in again.
TOKEN_IDLE_DAYS = env.int("PYMEDSERVER_TOKEN_IDLE_DAYS", default=30)
SESSION_COOKIE_AGE = 12 * 60 * 60
#: A roster of 2 MB comes back from its preview as a base64 field.
DATA_UPLOAD_MAX_MEMORY_SIZE = 4 * 1024 * 1024
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

MAIL_IS_SET_UP = bool(env.str("EMAIL_URL", default=""))
if MAIL_IS_SET_UP:
    globals().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("PYMEDSERVER_MAIL_FROM", default="pymedserver@localhost")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["users.api.authentication.DeviceTokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["core.api.parsers.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.parsers.AlwaysJSON",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "core.api.lists.Pages",
    "DEFAULT_SCHEMA_CLASS": "core.api.schema.Schema",
    "DEFAULT_THROTTLE_CLASSES": ["core.rate_limits.RateLimit"],
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "core.api.failures.respond",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "PyMedServer",
    "DESCRIPTION": "Cardiovascular screening. Sign in, then send `Authorization: Token ...`.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/apis/",
    "COMPONENT_SPLIT_REQUEST": True,
    "GET_LIB_DOC_EXCLUDES": "core.api.schema.undescribed",
    # Choices stay inline: many share a field name, and generated names would not be stable.
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

#: Seconds between sweeps, and how long pending work waits before a sweep queues it again.
SWEEP_SECONDS = env.float("PYMEDSERVER_SWEEP_SECONDS", default=30)
#: Seconds that an analyser may take, before the allowance for a large file.
ANALYSIS_SECONDS = env.float("PYMEDSERVER_ANALYSIS_SECONDS", default=60)

REDIS_URL = env.str("REDIS_URL", default="")
#: An upload must not wait long for a Redis that is down.
REDIS_TIMEOUTS = {"socket_connect_timeout": 1, "socket_timeout": 5}

#: Requests in ten minutes. A week of 40 screenings a day is about 2,000.
RATE_LIMIT = env.int("PYMEDSERVER_RATE_LIMIT", default=12_000)
ANONYMOUS_RATE_LIMIT = env.int("PYMEDSERVER_ANONYMOUS_RATE_LIMIT", default=600)
#: Holds the counts of an embedded server.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
        "OPTIONS": {"MAX_ENTRIES": 10_000},
    }
}

CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
# The sweep recovers what a dead worker held, so Redis need not keep track of it too.
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = (
    REDIS_TIMEOUTS | {"max_retries": 0, "ack_emulation": False}
    if REDIS_URL
    else {"polling_interval": 0.02}
)
# The in-process broker stalls for seconds once a prefetch limit is reached.
CELERY_WORKER_PREFETCH_MULTIPLIER = 4 if REDIS_URL else 0
# Analysers run in a child process of their own, which a prefork worker may not start.
CELERY_WORKER_POOL = "threads"
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_DEFAULT_QUEUE = "analysis"
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_DB_REUSE_MAX = 10_000
CELERY_BEAT_SCHEDULE = {
    "sweep": {
        "task": "analysis.tasks.sweep",
        "schedule": SWEEP_SECONDS,
        "options": {"queue": "background", "expires": SWEEP_SECONDS * 10},
    }
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "core.logs.JSONFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "pymedserver": {"level": env.str("PYMEDSERVER_LOG_LEVEL", default="INFO")},
    },
}
