"""Writes that arrive whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rv.errors import RVError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that ends like `path`, and becomes `path` if the block succeeds."""
    path = Path(path)
    temporary = path.with_name(f".rv-{secrets.token_hex(4)}-{path.name[-100:]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise RVError(f"Could not write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
