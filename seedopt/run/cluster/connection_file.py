"""The file that lets workers join a search: the scheduler's address, and TLS credentials for this run only."""

from pathlib import Path

import msgspec
from distributed.security import Security

from seedopt.atomic_write import atomic_write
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
        """Write the file for its owner alone, as whoever has the key can run code as the owner."""
        try:
            atomic_write(path, msgspec.json.encode(self), mode=0o600)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None


def read_connection_file(path: Path) -> ConnectionInfo | None:
    """The file's contents, or None if there is no file yet. An empty file, as `mktemp` makes, counts as none."""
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
