"""Messages for a reader who has a phone and no terminal.

Where a sentence names a command, a flag or a key, `english/no_terminal.toml` may hold another for it.
"""

from core.model.message import Message, Value
from core.text.catalogue import has_entry
from core.text.error_parts import ErrorPart, error_part


def without_terminal(text: str) -> str:
    """The same message, and those inside it, in their words for the appliance's pages."""
    if isinstance(text, ErrorPart):
        return error_part(without_terminal(text.message), text.part)
    if not isinstance(text, Message):
        return text
    values = {name: _value_without_terminal(value) for name, value in text.values.items()}
    name = text.code.replace(".", "_")
    if has_entry(f"no_terminal.{name}"):
        return Message(f"no_terminal.{name}", **values)
    return text if values == text.values else Message(text.code, **values)


def _value_without_terminal(value: Value) -> Value:
    if isinstance(value, tuple):
        return tuple(map(_value_without_terminal, value))
    return without_terminal(value) if isinstance(value, str) else value
