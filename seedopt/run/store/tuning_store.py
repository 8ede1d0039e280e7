"""The store of a measured tuning: its job, and a row of JSON for each run and each decision. docs/store.md has more."""

import json
from typing import Any

from seedopt.errors import InputError
from seedopt.run.store.arrays import METADATA, group_metadata
from seedopt.run.store.base import BaseStore
from seedopt.run.store.provenance import with_this_run


class TuningStore(BaseStore):
    """A row is written and synced before the attributes count it, so rows past that count are never read."""

    format = "seedopt tuning"
    checked_attributes = ("job", "rows", "provenance")

    def stored_job(self) -> dict[str, Any]:
        return dict(self.read_header()["job"])

    def start(self, job: dict[str, Any]) -> dict[str, Any]:
        """The rows by their keys, after creating the store if need be. This needs the lock."""
        self._rows = self.column("rows", str, {"row": 1}, "")
        if not self.exists():
            self._header: dict[str, Any] = {"job": job, "rows": 0, "provenance": with_this_run({})}
            with self.creating():
                self._publish()
            return {}
        header = self.read_header()
        if differences := [name for name in job if header["job"].get(name) != job[name]]:
            listed = " and ".join(differences)
            raise InputError(f"the store {self.path} holds a tuning with another {listed}; choose another --store")
        self._header = {"job": job, "rows": header["rows"], "provenance": with_this_run(header["provenance"])}
        with self.wrap_os_errors("read"):
            rows = [json.loads(str(self._rows.read_chunk(index)[0])) for index in range(header["rows"])]
        return {row["key"]: row["value"] for row in rows}

    def add(self, key: str, value: Any) -> None:
        count = self._header["rows"]
        with self.wrap_os_errors("write"):
            self._rows.array(count + 1)[count] = json.dumps({"key": key, "value": value}, separators=(",", ":"))
            self._header["rows"] = count + 1
            self._publish()

    def _publish(self) -> None:
        self.write_file(self.path / METADATA, group_metadata(self.with_checksum(self._header)))
        self._rows.publish(self._header["rows"])
