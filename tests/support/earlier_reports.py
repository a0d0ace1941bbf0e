"""The databases and reports that earlier releases wrote. Their folder's README says what they hold."""

import tarfile

from tests.support.scenes import ROOT

RELEASES = ("0.2.0", "0.3.0", "0.4.0")


def unpack(release, folder):
    with tarfile.open(ROOT / f"tests/earlier_reports/{release}.tar.xz") as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def database_of(report):
    return report.with_name(f"{report.name.partition('-')[0]}.db")
