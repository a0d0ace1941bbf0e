"""Changing a TOML text without losing any of its comments."""

import re
import uuid
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, Table

_REMOVED = f"removed-{uuid.uuid4().hex}"
"""tomlkit deletes a key together with its comment. So the key is marked, and its line is replaced."""
_REMOVED_LINE = re.compile(rf'(?m)^.*?{_REMOVED}"?[ \t]*(?P<comment>#.*)?\n')
_HEADER = re.compile(r"\s*#?\[")


class TomlEditor:
    """Keys and tables are found in whatever case the user typed them."""

    def __init__(self, text: str) -> None:
        self._document = tomlkit.parse(text)

    def text(self) -> str:
        def only_the_comment(line: re.Match[str]) -> str:
            return f"{line['comment']}\n" if line["comment"] else ""

        return _REMOVED_LINE.sub(only_the_comment, tomlkit.dumps(self._document))

    def change_table(self, name: str, changes: Mapping[str, object]) -> None:
        """A value of None removes its key."""
        for key, value in changes.items():
            if value is not None:
                self._place_under_example(name, key)
        _change(self._document.setdefault(self._spelt(name), tomlkit.table()), changes)

    def remove_table(self, name: str) -> None:
        table = self._document[self._spelt(name)]
        if isinstance(table, Table) and not table.is_super_table():
            _mark_removed(table)
        else:
            del self._document[self._spelt(name)]

    def change_block(self, name: str, index: int, changes: Mapping[str, object]) -> None:
        """An index just past the last block adds one."""
        blocks = self._document.setdefault(self._spelt(name), tomlkit.aot())
        if index == len(blocks):
            blocks.append(tomlkit.table() if isinstance(blocks, AoT) else tomlkit.inline_table())
        _change(blocks[index], changes)

    def remove_block(self, name: str, index: int) -> None:
        blocks: Any = self._document[self._spelt(name)]
        if isinstance(blocks, AoT):
            _mark_removed(blocks[index])
            self._document = tomlkit.parse(self.text())  # so that the later blocks move up
        else:
            del blocks[index]

    def _spelt(self, name: str) -> str:
        return _as_spelt(self._document, name)

    def _place_under_example(self, name: str, key: str) -> None:
        """Put a new key where a reader looks for it: under its commented example, or else under the header.

        tomlkit would put it last, which may be among the comments on the next table.
        """
        table = self._document.get(self._spelt(name))
        if not isinstance(table, Table) or _as_spelt(table, key) in table:
            return
        lines = tomlkit.dumps(self._document).splitlines()
        headers = [number for number, line in enumerate(lines) if line.lower().startswith(f"[{name}]")]
        if len(headers) != 1:
            return
        place = headers[0]
        for number in range(place + 1, len(lines)):
            if _HEADER.match(lines[number]):
                break
            if re.match(rf"#\s*{key}\s*=", lines[number]):
                place = number
        lines.insert(place + 1, f"{key} = 0")
        self._document = tomlkit.parse("\n".join(lines) + "\n")


def _change(table: Any, changes: Mapping[str, object]) -> None:
    for key, value in changes.items():
        typed_key = _as_spelt(table, key)
        if value is not None:
            table[typed_key] = value
        elif typed_key in table and isinstance(table, Table):
            table[typed_key] = _REMOVED
        elif typed_key in table:
            del table[typed_key]


def _mark_removed(table: Table) -> None:
    for key in list(table):
        table[key] = _REMOVED
    table.comment(f"{_REMOVED} {table.trivia.comment}")


def _as_spelt(table: Any, key: str) -> str:
    return next((typed for typed in table if typed.lower() == key), key)
