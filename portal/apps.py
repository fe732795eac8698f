from django.apps import AppConfig

from portal.additions import hooks, pages
from portal.datadir import ASSETS_DIR


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        # Binds shared tasks to our Celery app. Here, `import portal` stays free of Django.
        import portal.celery  # noqa: F401

        hooks.offer("Company's name", "invitation's facts", "letter's logo")
        hooks.offer("becoming an auditor", "reminded contact's offer")
        letters = (ASSETS_DIR / "templates/letters").glob("*.html")
        hooks.offer(*(f"{kind.stem}'s attachments" for kind in letters))
        pages.offer("form's last questions", "form's other actions", "letter's facts")
        pages.offer("due from several carriers")
        pages.offer("overview's warnings")  # On a page of the tariffs', but for every floor.
