"""The one way in which seedopt replaces a file."""

import os
import resource
import stat

import pytest

from seedopt.atomic_write import atomic_write
from seedopt.output_file import write_output


@pytest.mark.parametrize("sync", [False, True])
def test_a_reader_of_the_old_file_is_not_disturbed(tmp_path, sync):
    path = tmp_path / ("n" * 255)
    atomic_write(path, b"old", sync=sync)
    with path.open("rb") as reader:
        atomic_write(path, b"new", sync=sync)
        assert (reader.read(), path.read_bytes(), list(tmp_path.iterdir())) == (b"old", b"new", [path])


def test_a_write_that_fails_half_way_changes_nothing(tmp_path):
    (path := tmp_path / "file").write_bytes(b"old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            atomic_write(path, bytes(2**24 + 1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


def test_the_unfinished_file_is_private_in_the_scratch_folder_and_synced_first(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    path, seen, fsync = tmp_path / "file", [], os.fsync

    def look(descriptor):
        unfinished = [(stat.S_IMODE(each.stat().st_mode), each.read_bytes()) for each in scratch.iterdir()]
        seen.append((unfinished, path.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", look)
    atomic_write(path, b"key", scratch=scratch, sync=True, mode=0o600)
    assert seen == [([(0o600, b"key")], False), ([], True)]


def test_output_goes_through_a_link_and_has_the_usual_permissions(tmp_path):
    (usual := tmp_path / "usual").touch()
    (link := tmp_path / "link").symlink_to(tmp_path / "target")
    write_output(link, b"new")
    assert (link.is_symlink(), link.read_bytes(), link.stat().st_mode) == (True, b"new", usual.stat().st_mode)
