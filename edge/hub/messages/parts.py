"""What the messages share. Unknown keys are passed over, since a later release may add some."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from core.model.message import Message
from core.model.received import SeriesName
from core.model.sequences import MAX_SEQUENCE
from edge.importers import cells
from storage.messages import unpack_message

_EARLIEST, _LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


@lru_cache(maxsize=4096)
def post_name(stated: str) -> str:
    """A post's name as the hub keeps it. That of a rehearsal is longer than a user may give."""
    return cells.text(stated, Message("post.name"), 2 * cells.MAX_NAME)


Time = Annotated[AwareDatetime, Field(ge=_EARLIEST, lt=_LATEST)]
Uuid = Annotated[str, Field(pattern=r"^[0-9A-Za-z_-]{1,64}$")]
Word = Annotated[str, Field(max_length=200)]
Text = Annotated[str, Field(max_length=10_000)]
Decibels = Annotated[float, Field(gt=-1000, lt=1000)]
Frequency = Annotated[float, Field(ge=1e6, le=6e9)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
SequenceNumber = Annotated[int, Field(ge=1, le=MAX_SEQUENCE)]


class StrictForm(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class WordedForm(StrictForm):
    codes: dict[str, Text] = {}

    def in_any_language(self, name: str) -> str | None:
        """A sentence as its code, if the post sent one that this release knows. Otherwise the English."""
        english: str | None = getattr(self, name)
        return english and worded(self.codes.get(name), english)


class Numbered(WordedForm):
    """A message from a post's outbox."""

    sequence: SequenceNumber
    post_uuid: Uuid
    series: Uuid | None = None  # before 0.5.0 a post had only one

    def series_name(self, post: str) -> SeriesName:
        return SeriesName(post, self.post_uuid, self.series or self.post_uuid)


def worded(code: str | None, english: str) -> str:
    message = unpack_message(code or "")
    return message if isinstance(message, Message) else english
