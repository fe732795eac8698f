"""Settings, all from the environment. With none set, everything is embedded."""

import hashlib
import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from csp.constants import NONE, SELF
from kombu import Queue

from portal import datadir
from portal._environment import urls, variables

variables.drop_empty_variables()
env = variables.LiteralEnv()

DEMO = env.bool("PORTAL_DEMO", default=False)
DATA_DIR = Path(env.str("PORTAL_DATA_DIR", "") or datadir.default_data_dir(demo=DEMO))
DATA_DIR = DATA_DIR.expanduser().resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
KEYS_DIR = DATA_DIR / "keys"

# `serve` notes its address, so that links printed by other commands lead to it.
ADDRESS_FILE = DATA_DIR / "address"
_served_at = ADDRESS_FILE.read_text() if ADDRESS_FILE.exists() else ""
PORTAL_URL = (env.str("PORTAL_URL", "") or _served_at or "http://127.0.0.1:8000").rstrip("/")
_address = urlsplit(PORTAL_URL)

DEBUG = False
SECRET_KEY, SECRET_KEY_FALLBACKS = variables.secret_keys(
    env.str("PORTAL_SECRET_KEY", ""), KEYS_DIR / "secret_key"
)
ALLOWED_HOSTS = [_address.hostname, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [f"{_address.scheme}://{_address.netloc}"]
CSRF_FAILURE_VIEW = "portal.error_pages.page_expired"
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"

INSTALLED_APPS = [
    "portal",
    "portal.users",
    "portal.records",
    "factors.tariffs",
    "factors.evidence",
    "factors.filings",
    "factors.billing",
    "factors.imports",
    "factors.carrier_letters",
    "factors.true_ups",
    "audits",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "ninja",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_htmx",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]

DEMO_STEPS = [
    "portal.users.demo.populate",
    "factors.demo.populate",
    "factors.true_ups.demo.populate",
    "audits.demo.populate",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "portal.upload_limits.UploadLimitMiddleware",
    "portal.serving.arrival.ArrivalMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.roles.access.ClosedByDefaultMiddleware",
    "portal.records.views.told.WhoWasToldMiddleware",
    "portal.records.views._downloads.AuditorsDownloadsMiddleware",
]

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [datadir.ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.context_processors.site",
            ],
            "builtins": ["portal.templatetags.portal", "portal.templatetags.menu"],
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
STATIC_URL = "/static/"
STATICFILES_DIRS = [datadir.ASSETS_DIR / "static", ("bootstrap", datadir.bootstrap_dir())]
WHITENOISE_USE_FINDERS = True
USE_I18N = False
TIME_ZONE = env.str("PORTAL_TIME_ZONE", "America/New_York")

# Data

DATABASES: dict[str, dict[str, Any]] = {
    "default": urls.database(env.str("DATABASE_URL"))
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "portal.sqlite3"}
}
DATABASES["default"] |= {
    "CONN_MAX_AGE": 600,
    "CONN_HEALTH_CHECKS": True,
    # They outlive a transaction, after which PgBouncer hands the connection to someone else.
    "DISABLE_SERVER_SIDE_CURSORS": True,
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Immediate transactions queue for the write lock; deferred ones would fail halfway.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        # Far longer than any change takes, so that a filing waits its turn and does not fail.
        "timeout": 600,
        # An insert is compiled with all of its table's triggers, and 128 would keep too few.
        "cached_statements": 2048,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# In the database, so that all workers share the lockout and it holds with the broker down.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
MEDIA_ROOT = DATA_DIR / "files"
if _bucket := env.str("PORTAL_S3_BUCKET", ""):  # The usual AWS_* variables say where and as whom.
    STORAGES = {
        "default": {
            "BACKEND": "storages.backends.s3.S3Storage",
            "OPTIONS": {"bucket_name": _bucket, "max_memory_size": 8 * 1024**2},
        },
        "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
    }
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FIELDS = 25_000  # A grid has a field for each factor of each account.

# Sign-in

AUTH_USER_MODEL = "users.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 60 * 60
# Long enough to install an authenticator app.
ACCOUNT_REAUTHENTICATION_TIMEOUT = 15 * 60
ACCOUNT_ADAPTER = "portal.users.adapter.AccountAdapter"
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_VERIFICATION = "none"
_forms = "portal.users.sign_in_forms"
ACCOUNT_FORMS = {
    "login": f"{_forms}.SignIn",
    "request_login_code": f"{_forms}.AskForCode",
    "confirm_login_code": f"{_forms}.MailedCode",
    "confirm_reauthentication_code": f"{_forms}.MailedCode",
    "reauthenticate": f"{_forms}.Confirm",
    "change_password": f"{_forms}.ChangePassword",
    "set_password": f"{_forms}.SetPassword",
    "reset_password": f"{_forms}.AskForReset",
    "reset_password_from_key": f"{_forms}.ResetPassword",
}
ACCOUNT_LOGIN_BY_CODE_TIMEOUT = 15 * 60  # A carrier's mail filter may hold a message for minutes.
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_PASSWORD_RESET_TOKEN_GENERATOR = "portal.users.password_links.PasswordLinks"
# Five wrong passwords lock one email address. A whole office may share one network address.
ACCOUNT_RATE_LIMITS = {
    "login": "300/m/ip",
    "login_failed": "60/m/ip,5/15m/key",
    "request_login_code": "60/m/ip,5/15m/key,20/d/key",
    "enter_login_code": "15/15m/key",
}
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None

MFA_ALLOW_UNVERIFIED_EMAIL = True  # An invitation or an admin has vouched for the address.
MFA_FORMS = {
    "authenticate": f"{_forms}.Code",
    "reauthenticate": f"{_forms}.ConfirmByCode",
    "activate_totp": f"{_forms}.AddApp",
    "add_webauthn": f"{_forms}.AddPasskey",
}
MFA_PASSKEY_LOGIN_ENABLED = True
MFA_SUPPORTED_TYPES = ["totp", "webauthn", "recovery_codes"]
MFA_TOTP_ISSUER = "PVU Portal"
MFA_TOTP_TOLERANCE = 1
STAFF_NEED_SECOND_FACTOR = not DEMO

OIDC_URL = env.str("PORTAL_OIDC_URL", "").rstrip("/")
# The provider is trusted for addresses at these, where it does not say `email_verified`.
OIDC_DOMAINS = env.str("PORTAL_OIDC_DOMAINS", "").lower().replace(",", " ").replace("@", "").split()
SOCIALACCOUNT_ADAPTER = "portal.users.adapter.StaffSignOnAdapter"
if OIDC_URL:
    if not env.str("PORTAL_OIDC_CLIENT_ID", ""):
        raise SystemExit("PORTAL_OIDC_URL needs PORTAL_OIDC_CLIENT_ID and its secret too.")
    if OIDC_DOMAINS and re.match(
        r"/(common|organizations|consumers)/", urlsplit(OIDC_URL).path + "/"
    ):
        raise SystemExit(
            "With PORTAL_OIDC_DOMAINS, PORTAL_OIDC_URL must name your own tenant, "
            "since any other tenant could claim your addresses."
        )
    _provider = {
        "provider_id": "staff",
        "name": env.str("PORTAL_OIDC_NAME", "your Company account"),
        "client_id": env.str("PORTAL_OIDC_CLIENT_ID"),
        "secret": env.str("PORTAL_OIDC_CLIENT_SECRET", ""),
        "settings": {"server_url": OIDC_URL},
    }
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider], "OAUTH_PKCE_ENABLED": True}}

# Security

if _address.scheme == "https":
    CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    ALLAUTH_TRUSTED_PROXY_COUNT = 1

API_CALLS_A_MINUTE = max(env.int("PORTAL_API_CALLS_A_MINUTE", 6000), 3000)
CLAMD_ADDRESS = env.str("PORTAL_CLAMD", "")
SEAL_FILE = env.str("PORTAL_SEAL_FILE", "")
# Browsers apply form-action to the redirect that follows a form, such as to the provider.
_form_targets = [SELF, "https:", "{0.scheme}://{0.netloc}".format(urlsplit(OIDC_URL))]
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "base-uri": [NONE],
        "form-action": _form_targets if OIDC_URL else [SELF],
        "frame-ancestors": [NONE],
        "object-src": [NONE],
    }
}

# Mail

DEFAULT_FROM_EMAIL = env.str("PORTAL_FROM_EMAIL", f"PVU Portal <no-reply@{_address.hostname}>")
HAS_MAIL_SERVER = bool(env.str("EMAIL_URL", ""))
ACCOUNT_LOGIN_BY_CODE_ENABLED = HAS_MAIL_SERVER
EMAIL_TIMEOUT = 15  # To connect. The waits for answers are in portal/records/smtp.py.
if HAS_MAIL_SERVER:
    _mail = urls.mail(env.str("EMAIL_URL"))
    if _mail["EMAIL_BACKEND"] == "django.core.mail.backends.smtp.EmailBackend":
        _mail["EMAIL_BACKEND"] = "portal.records.smtp.PatientBackend"
    vars().update(_mail)

# Background work

BROKER_SOCKET = None if env.str("REDIS_URL", "") else datadir.broker_socket(DATA_DIR)
CELERY_BROKER_URL = env.str("REDIS_URL", "") or f"redis+socket://{BROKER_SOCKET}"
if CELERY_BROKER_URL.startswith(("sentinel", "redis+sentinel", "rediss+sentinel")):
    raise SystemExit(
        "REDIS_URL cannot name a Sentinel: give one server's redis:// or rediss:// URL."
    )
if not BROKER_SOCKET:
    urls.check_redis(CELERY_BROKER_URL)
if CELERY_BROKER_URL.startswith("rediss:"):
    CELERY_BROKER_USE_SSL = {
        "ssl_cert_reqs": ssl.CERT_REQUIRED,
        "ssl_check_hostname": True,
        "ssl_ca_certs": env.str("PORTAL_REDIS_CA_FILE", None),
    }
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 2,
    # The sweep resends lost work, so Redis need not track it. If it does, a busy worker whose
    # acknowledgements fail in an outage stays full for good, and never asks for more.
    "ack_emulation": False,
    # Two portals may share one Redis without taking each other's work.
    "global_keyprefix": f"pvu-portal:{hashlib.sha256(SECRET_KEY.encode()).hexdigest()[:8]}:",
}
CELERY_TASK_IGNORE_RESULT = True
# What can take long has its own queue, so that it never delays a letter.
CELERY_TASK_QUEUES = [Queue("celery"), Queue("slow", routing_key="slow")]
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# Sweeps keep their state in the database, so beat needs no file that a crash could damage.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {
    "resend stuck work": {
        "task": "portal.records.tasks.sweep",
        "schedule": 10,
        "options": {"expires": 60},
    },
    "show that the slow queue is served": {
        "task": "portal.records.tasks.check_in",
        "schedule": 20,
        "options": {"expires": 60, "queue": "slow"},
    },
    "clear expired sign-ins and held uploads": {
        "task": "portal.tasks.clear_expired",
        "schedule": 3600,
        "options": {"expires": 3600, "queue": "slow"},
    },
    "warn of the seal's end": {
        "task": "portal.records.tasks.warn_of_seals_end",
        "schedule": 3600,
        "options": {"expires": 3600, "queue": "slow"},
    },
    "redraw what pages keep": {
        "task": "factors.true_ups.tasks.redraw",
        "schedule": 60,
        "options": {"expires": 60, "queue": "slow"},
    },
    "send reminders": {
        "task": "audits.tasks.send_reminders",
        "schedule": 300,
        "options": {"expires": 300, "queue": "slow"},
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {
        "stdout": {
            "class": "logging.StreamHandler",
            "stream": "ext://sys.stdout",
            "formatter": "line",
        }
    },
    "root": {"handlers": ["stdout"], "level": "WARNING"},
    "loggers": {
        "django": {"level": "ERROR", "handlers": []},
        "portal": {"level": "INFO"},
        "gunicorn.error": {"handlers": ["stdout"], "propagate": False},
    },
}
