from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from django.db import connections

from portal.doctor import letters, services, sign_on
from portal.doctor.results import NotSet, Result, SoonWrong, Wrong

# Each check returns what it saw, or raises. The advice is for a failure that it did not foresee.
CHECKS: dict[str, tuple[Callable[[], str], str]] = {
    "Database": (services.database, "Check DATABASE_URL."),
    "Broker": (services.broker, "Check REDIS_URL."),
    "Storage": (services.storage, "Check the data folder, or PORTAL_S3_BUCKET and AWS_*."),
    "Mail": (services.mail, "Check EMAIL_URL. STARTTLS is smtp+tls://, and port 465 smtp+ssl://."),
    "Virus scanner": (services.scanner, "Check that clamd runs where PORTAL_CLAMD says."),
    "Single sign-on": (sign_on.provider, "Set PORTAL_OIDC_URL to the provider's issuer URL."),
    "Seal": (letters.seal_key, "Check PORTAL_SEAL_FILE, or keys/seal.pem in the data folder."),
    "Fonts": (letters.fonts, "Run `sh deploy/system-packages.sh letters`."),
}


def examine() -> list[Result]:
    """Run all the checks at once, since each may wait for a server that is down."""
    with ThreadPoolExecutor(len(CHECKS)) as pool:
        return list(pool.map(_in_own_thread, CHECKS))


def check(service: str) -> Result:
    try_it, advice = CHECKS[service]
    try:
        return Result(service, "ok", try_it())
    except NotSet as how:
        return Result(service, "off", str(how))
    except SoonWrong as warning:
        return Result(service, "warn", str(warning))
    except Wrong as wrong:
        return Result(service, "wrong", str(wrong))
    except Exception as error:  # Whatever fails, the other services still get their lines.
        return Result(service, "wrong", str(Wrong.from_error(error, advice)))


def _in_own_thread(service: str) -> Result:
    try:
        return check(service)
    finally:
        connections.close_all()
