"""Errors in TOML files keep their codes."""

import pytest
from pydantic import field_validator

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.toml import TomlTable, read_toml


@pytest.mark.parametrize("error_type", [ValueError, InputError])
def test_a_validators_message_comes_through_whole(saved, error_type):
    class Item(TomlTable):
        size: int

        @field_validator("size")
        @classmethod
        def refuse(cls, size):
            raise error_type(Message("file.too_many_rows", limit=size))

    class Items(TomlTable):
        items: list[Item]

    with pytest.raises(InputError) as caught:
        read_toml(saved("[[items]]\nsize = 7000"), Items, "")
    fault = caught.value.message.values["error"]
    assert fault == "in items no. 1 size, it has over 7,000 rows; split it"
    assert [getattr(part, "code", part) for part in fault.values["where"].values["parts"]] == [
        "items",
        "toml.item",
        "size",
    ]
    assert (fault.values["error"].code, fault.values["error"].values) == (
        "file.too_many_rows",
        {"limit": 7000},
    )
