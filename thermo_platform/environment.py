"""What the settings read from the machine: the data folder, the secret key and lists of hosts."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path


def data_dir() -> Path:
    folder = Path(os.environ.get("THERMO_DATA_DIR") or user_data_path("thermo-platform")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(folder, error) from error
    return folder


def secret_key(folder: Path) -> str:
    """The key in `folder`, made on first use and readable by its owner only."""
    if key := os.environ.get("THERMO_SECRET_KEY"):
        return key
    path = folder / "secret_key"
    try:
        if not path.exists():
            # Linking a finished file into place means that processes starting together agree on one key.
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.link(draft.name, path)
        return path.read_text().strip()
    except OSError as error:
        raise _unusable(folder, error) from error


def _unusable(folder: Path, error: OSError) -> ImproperlyConfigured:
    return ImproperlyConfigured(
        f"Cannot use {folder} as the data folder ({error.strerror}). Set THERMO_DATA_DIR to a writable folder."
    )


def listed(variable: str) -> list[str]:
    return [item.strip() for item in os.environ.get(variable, "").split(",") if item.strip()]


def number(variable: str, default: float) -> float:
    text = os.environ.get(variable, "").strip()
    if text and not text.replace(".", "", 1).isdecimal():
        raise ImproperlyConfigured(f"{variable} must be a number, not {text!r}.")
    return float(text or default)
