"""Reading a form's fields, so that a refusal names the one that is to blame."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from core.model.errors import InputError
from core.model.message import Message
from core.model.position import Point
from edge.importers import cells
from web.pages.survey_view import FieldRefusal

Form = Mapping[str, str]


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Lay whatever the block refuses on this field, unless it is laid on another already."""
    try:
        yield
    except InputError as error:
        if isinstance(error.message, FieldRefusal) or not isinstance(error.message, Message):
            raise
        raise refused(field, error.message) from None


def refused(field: str, message: Message) -> InputError:
    return InputError(FieldRefusal.of(field, message))


def typed(form: Form, key: str) -> str:
    return form.get(key, "").strip()


def required_text(form: Form, key: str, name: Message, limit: int = cells.MAX_NAME) -> str:
    with blaming(key):
        return cells.text(form.get(key, ""), name, limit)


def text(form: Form, key: str, name: Message, limit: int = cells.MAX_NAME) -> str | None:
    return required_text(form, key, name, limit) if typed(form, key) else None


def required_number(form: Form, key: str, low: float, high: float, name: Message, unit: str) -> float:
    with blaming(key):
        return cells.number(form.get(key, ""), low, high, name, unit)


def number(form: Form, key: str, low: float, high: float, name: Message, unit: str) -> float | None:
    return required_number(form, key, low, high, name, unit) if typed(form, key) else None


def position(form: Form) -> Point | None:
    lat, lon = typed(form, "lat"), typed(form, "lon")
    if not lat and not lon:
        return None
    with blaming("lon" if _is_latitude(lat) else "lat"):
        return cells.position(lat, lon)


def _is_latitude(cell: str) -> bool:
    try:
        cells.position(cell, "1")
    except InputError:
        return False
    return True
