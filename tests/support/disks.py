"""Disks that are full, or that have FAT's limits."""

import errno
import os
import subprocess
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.command import program


@dataclass
class SmallDisk:
    """Commands after `prefix` see it at `folder`. The test sees it at `files`, which SQLite cannot open."""

    folder: Path
    files: Path
    prefix: list

    def fill(self):
        with suppress(OSError), (self.files / "filler").open("ab", buffering=0) as file:
            while True:
                file.write(bytes(1 << 16))
        assert os.statvfs(self.files).f_bavail == 0


@contextmanager
def small_disk(folder, megabytes=4):
    """A real tmpfs, mounted in a namespace of its own. That needs no root, and it ends with the test."""
    folder.mkdir()
    script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && read -r _'
    command = [program("unshare"), "--map-root-user", "--mount", "sh", "-c", script, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this system lets no user mount a tmpfs")
        prefix = [program("nsenter"), f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        yield SmallDisk(folder, Path(f"/proc/{holder.pid}/root{folder}"), prefix)


def behave_as_fat(monkeypatch):
    """It has no links, owners or modes."""

    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))

    for name in ("link", "chown", "chmod", "fchmod"):
        monkeypatch.setattr(os, name, refuse)


def names_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))
