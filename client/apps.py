from django.apps import AppConfig


class ClientConfig(AppConfig):
    name = "client"

    def ready(self) -> None:
        from client import receivers  # noqa: F401
