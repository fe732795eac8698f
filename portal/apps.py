from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        # Binds shared tasks to our Celery app. Here, `import portal` stays free of Django.
        import portal.celery  # noqa: F401
