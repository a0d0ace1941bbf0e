"""Fetch conda-forge's Python into a folder. `fetch-python` runs this on whatever Python 3 the system has."""

import asyncio
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import rattler

_SUBDIRS = {"arm64": "linux-aarch64", "amd64": "linux-64"}
_OLDEST_GLIBC = "2.36"  # Bookworm's
_FINAL_PLACE = "/opt/dvbfield/current/python"
_UNUSED = ("include", "share/doc", "share/info", "share/man")


def _system_has(name: str, version: str) -> rattler.GenericVirtualPackage:
    return rattler.GenericVirtualPackage(
        rattler.PackageName(name), rattler.Version(version), rattler.BuildString("0")
    )


async def fetch(version: str, architecture: str, folder: Path, cache: Path) -> None:
    subdir = _SUBDIRS[architecture]
    records = await rattler.solve(
        ["conda-forge"],
        [f"python {version}.* *_cp{version.replace('.', '')}"],  # the free-threaded build has fewer wheels
        gateway=rattler.Gateway(cache_dir=cache),
        platforms=[subdir, "noarch"],
        virtual_packages=[_system_has("__glibc", _OLDEST_GLIBC), _system_has("__unix", "0")],
    )
    await rattler.install(
        records,
        folder,
        cache_dir=cache,
        platform=rattler.Subdir(subdir),
        alternative_target_prefix=_FINAL_PLACE,
        execute_link_scripts=False,
        show_progress=False,
    )


def main(version: str, architecture: str, folder: Path) -> None:
    with TemporaryDirectory(dir=folder.parent) as cache:  # /tmp may be in a small Pi's memory
        asyncio.run(fetch(version, architecture, folder, Path(cache)))
    for name in _UNUSED:
        shutil.rmtree(folder / name, ignore_errors=True)
    # The system's authorities, among which the owner may have put that of an MQTT broker.
    authorities = folder / "ssl/cert.pem"
    authorities.unlink()
    authorities.symlink_to("/etc/ssl/certs/ca-certificates.crt")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]).absolute())
