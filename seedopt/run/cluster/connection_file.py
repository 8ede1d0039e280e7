"""The file that lets workers join a search: the scheduler's address, and TLS credentials that die with it."""

import os
from pathlib import Path

import msgspec
from distributed.security import Security

from seedopt.errors import InputError
from seedopt.text import read_text


class ConnectionInfo(msgspec.Struct, frozen=True, tag_field="format", tag="seedopt invitation"):
    version: str
    address: str
    certificate: str
    key: str

    @property
    def security(self) -> Security:
        roles = ("client", "scheduler", "worker")
        credentials = {f"tls_{role}_cert": self.certificate for role in roles}
        credentials |= {f"tls_{role}_key": self.key for role in roles}
        return Security(require_encryption=True, tls_ca_file=self.certificate, **credentials)

    def write(self, path: Path) -> None:
        """Whoever has the key can run code as the owner, so the file is private from its first byte."""
        partial = path.with_name(f".{path.name}.{os.urandom(8).hex()}")
        try:
            with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                file.write(msgspec.json.encode(self))
            partial.replace(path)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        finally:
            if partial.exists():
                partial.unlink()


def read_connection_file(path: Path) -> ConnectionInfo | None:
    """None if there is none yet. An empty file, as `mktemp` makes, counts as none."""
    try:
        text = read_text(path)
    except InputError:
        if not path.exists():
            return None
        raise
    try:
        return msgspec.json.decode(text, type=ConnectionInfo) if text else None
    except msgspec.DecodeError:
        raise InputError(f"{path} is not a file that --serve wrote; choose another path") from None
