"""Where the portal keeps its database, files and keys."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from importlib.metadata import distribution
from pathlib import Path

PACKAGE_DIR = Path(__file__).resolve().parent
IS_INSTALLED = (PACKAGE_DIR / "bundled").is_dir()
ASSETS_DIR = PACKAGE_DIR / "bundled" if IS_INSTALLED else PACKAGE_DIR.parent
LONGEST_SOCKET_PATH = 100


def default_data_dir(*, demo: bool) -> Path:
    parent = Path.home() / ".local/share/pvu-portal" if IS_INSTALLED else ASSETS_DIR / ".data"
    return parent / ("demo" if demo else "live")


def bootstrap_dir() -> Path:
    return Path(str(distribution("bootstrap-wrapper").locate_file("bootstrap")))


def kept_secret(path: Path, make: Callable[[], str]) -> str:
    """Return the file's text, making it first if need be. Racing processes agree on one."""
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(make())
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text().strip()
    return path.read_text().strip()


def replace_file(path: Path, content: bytes) -> None:
    """Write a file that only its owner can read. A kill leaves it as it was, or whole."""
    draft = path.with_name(f".{path.name}.part")  # The next try uses the same, so none pile up.
    draft.touch(0o600)
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def broker_socket(data_dir: Path) -> Path:
    """The embedded broker's socket, moved elsewhere when the data folder's path won't serve."""
    beside_data = data_dir / "broker" / "socket"
    fits_a_url = str(beside_data).isascii() and not set(str(beside_data)) & set(" %?#;")
    if fits_a_url and len(str(beside_data)) <= LONGEST_SOCKET_PATH:
        return beside_data
    digest = hashlib.sha256(os.fsencode(data_dir)).hexdigest()[:12]
    return Path(tempfile.gettempdir()) / f"pvu-portal-{digest}" / "socket"
