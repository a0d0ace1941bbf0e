"""What is said to a user: a code with values."""

from functools import partial
from numbers import Integral, Real
from typing import Any, Self

from core.text.catalogue import english

Value = str | int | float | tuple["Value", ...]


class Message(str):
    """A code with values, which `core.text` words in the reader's language when it is shown.

    As a string it is the English sentence, which is what JSON, logs and `str(error)` give. Any string
    operation gives plain English, so a message goes into another only as one of its values.

    >>> message = Message("error.prefixed", where="line 3", error=Message("error.no_channel"))
    >>> message.code, message[:27]
    ('error.prefixed', 'line 3: no channel is given')
    """

    code: str
    values: dict[str, Value]

    def __new__(cls, code: str, /, **values: object) -> Self:
        simple_values = {name: _simple(value) for name, value in values.items()}
        message = super().__new__(cls, english(code, simple_values))
        message.code, message.values = code, simple_values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, self.code, **self.values), ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


def _simple(value: object) -> Value:
    """The value in a form that can be stored. An error stands for its message."""
    if isinstance(value, Exception) and len(value.args) == 1 and isinstance(value.args[0], Message):
        return value.args[0]
    if isinstance(value, Message):
        return value
    if isinstance(value, list | tuple):
        return tuple(_simple(item) for item in value)
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) else str(value)
