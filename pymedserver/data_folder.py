"""The folder that holds an embedded server's database, recordings and secret key."""

import os
import secrets
import tempfile
from pathlib import Path

VARIABLE = "PYMEDSERVER_DATA_DIR"


def prepare() -> Path:
    """The data folder, made if need be, for its owner's eyes only."""
    folder = Path(os.environ.get(VARIABLE) or "~/.pymedserver").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def write_once(path: Path, text: str) -> None:
    """Write a private file whole or not at all. Of several writers, the first wins."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, encoding="utf-8") as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return


def secret_key(folder: Path) -> str:
    path = folder / "secret_key"
    if not path.exists():
        write_once(path, secrets.token_urlsafe(64))
    return path.read_text().strip()
