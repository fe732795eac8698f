import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import call_command

from portal.commands.base import PortalCommand
from portal.records import seal
from portal.serving import greeting, processes, resources
from portal.serving.supervisor import Supervisor


class Command(PortalCommand):
    help = "Migrate, then run the site, the workers, beat and the embedded broker."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="serve made-up carriers")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, demo: bool, port: int, **options: Any) -> None:
        with (
            resources.data_folder_lock(port) as lock,
            resources.listening_socket(port) as listener,
            Supervisor(lock, self.say) as supervisor,
        ):
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            settings.PORTAL_URL = os.environ.get("PORTAL_URL", "").rstrip("/") or address
            settings.ADDRESS_FILE.write_text(settings.PORTAL_URL)

            if settings.BROKER_SOCKET:
                supervisor.start(processes.broker())
            call_command("migrate", verbosity=0)
            seal.current_pem()
            lines = greeting.prepare_demo() if demo else greeting.prepare_live()
            for process in processes.portal(listener):
                supervisor.start(process)

            self.say("\n".join(["", f"PVU Portal is at {settings.PORTAL_URL}", *lines]))
            self.say("\nPress Ctrl-C to stop.")
            supervisor.keep_running()

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
