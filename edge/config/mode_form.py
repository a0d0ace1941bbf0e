"""Reading the mode that a form's picker gives."""

from collections.abc import Mapping

from core.method.tables.carrier_to_noise import parse_mode
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import is_auto, names_only_standard
from web.mode_lists import AUTO, STANDARDS, mode_lists

_NEEDED_PARTS = ("constellation", "code_rate", "pilot_pattern")


def picked_mode(form: Mapping[str, str], picker: str = "mode", *, whole: bool = True) -> str | None:
    """The mode in its standard spelling, `auto`, or None if none is chosen.

    Unless it must be `whole`, the standard alone will do. A script may send the mode's name as one field.
    """
    chosen = form.get(picker, "").strip()
    if not chosen:
        return None
    if is_auto(chosen):
        return AUTO
    lists = mode_lists(chosen) if chosen in STANDARDS else []
    name = " ".join([chosen, *(form.get(choices.field(picker), "") for choices in lists)]).strip()
    if not whole and names_only_standard(name):
        return name
    for choices in lists:
        if choices.part in _NEEDED_PARTS and not form.get(choices.field(picker)):
            raise InputError(Message("mode.not_picked", part=choices.label))
    return str(parse_mode(name))
