"""The tag in which a report says what it is, and the signature on its last line."""

import json
import re
from dataclasses import asdict
from html import unescape
from typing import Any

from core.model.campaign import RowCounts
from core.model.keys import PublicKey, SigningKey
from core.model.lines import MOST_DEG
from core.model.report import (
    BorderExcerpt,
    DataOrigin,
    MonthCounts,
    MonthScope,
    PostContact,
    ReportedPost,
    ReportHeading,
    ReportMetadata,
)

_TAG = re.compile(r'<meta name="dvbfield" content="([^"]*)"')
_SIGNATURE_START, _SIGNATURE_END = "<!-- signature ", " -->"


def metadata_json(metadata: ReportMetadata) -> str:
    return json.dumps(asdict(metadata))


def read_metadata(html: str) -> ReportMetadata | None:
    """What a report says of itself, or None if the text is no report."""
    tag = _TAG.search(html)
    if not tag:
        return None
    try:
        return _metadata_from(json.loads(unescape(tag[1])))
    except ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError:
        return None


def signer_of(metadata: ReportMetadata) -> PublicKey | None:
    """The key that a report names as its signer, if it names one that can be read."""
    try:
        return PublicKey.from_text(metadata.signer) if metadata.signer else None
    except ValueError:
        return None


def with_signature(html: str, key: SigningKey) -> str:
    """The report with a last line that signs every byte before it."""
    text = _with_unix_line_ends(html).rstrip("\n") + "\n"
    return f"{text}{_SIGNATURE_START}{key.sign(text.encode())}{_SIGNATURE_END}\n"


def split_signature(html: str) -> tuple[str, str | None]:
    """The text that was signed, and the signature. Mail may have changed the line ends."""
    html = _with_unix_line_ends(html)
    text, _, last_line = html.rstrip("\n").rpartition("\n")
    if not (last_line.startswith(_SIGNATURE_START) and last_line.endswith(_SIGNATURE_END)):
        return html, None
    return f"{text}\n", last_line.removeprefix(_SIGNATURE_START).removesuffix(_SIGNATURE_END)


def _metadata_from(stated: dict[str, Any]) -> ReportMetadata:
    """Releases before 0.5.0 stated no heading, origin or signer, and those before 0.6.0 no border."""
    texts = {key: str(stated[key]) for key in ("kind", "language", "issued", "software", "sha256")}
    heading = {key: _text_or_none(value) for key, value in stated.get("heading", {}).items()}
    origin = stated.get("origin", {})
    return ReportMetadata(
        **texts,
        campaign=_text_or_none(stated["campaign"]),
        extent=RowCounts(*map(int, stated["extent"])),
        heading=ReportHeading(**heading),
        origin=DataOrigin(
            signed=int(origin.get("signed", 0)),
            unsigned=int(origin.get("unsigned", 0)),
            fingerprints=tuple(map(str, origin.get("fingerprints", ()))),
        ),
        signer=_text_or_none(stated.get("signer")),
        border=_border_from(stated["border"]) if stated.get("border") else None,
        monthly=_month_scope_from(stated["monthly"]) if stated.get("monthly") else None,
    )


def _border_from(stated: dict[str, Any]) -> BorderExcerpt:
    lines = tuple(tuple((float(lon), float(lat)) for lon, lat in line) for line in stated["lines"])
    for line in lines:
        if len(line) < 2 or not all(abs(value) <= MOST_DEG for point in line for value in point):
            raise ValueError("not a line")
    return BorderExcerpt(file_name=str(stated["file_name"]), sha256=str(stated["sha256"]), lines=lines)


def _month_scope_from(stated: dict[str, Any]) -> MonthScope:
    posts = tuple(
        ReportedPost(
            uuid=str(post["uuid"]),
            sha256=str(post["sha256"]),
            counts=MonthCounts(**{name: int(count) for name, count in post["counts"].items()}),
            contact=PostContact(**post["contact"]),
        )
        for post in stated["posts"]
    )
    return MonthScope(month=str(stated["month"]), is_for_all=bool(stated["is_for_all"]), posts=posts)


def _text_or_none(value: object) -> str | None:
    return None if value is None else str(value)


def _with_unix_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n")
