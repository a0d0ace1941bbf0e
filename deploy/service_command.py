"""Write the command that the service runs: `service_command.py DEFAULTS [post|kit]`.

Before 0.6.0 it ran `run` or `survey`. Those become `start`, unless FLAGS holds what `start` does not take.
"""

import re
import sys
from pathlib import Path

from edge.config.whole_file import replace_file

_START = "start --data /var/lib/dvbfield"
_FIRST_TEXT = f'COMMAND="{_START}"\nFLAGS="--host 0.0.0.0 --port 8080"\n'
_START_FLAGS = ("--host", "--port", "--password-file", "--allow-host")
_OLD_COMMANDS = {"post": "run", "kit": "survey"}
_OLD_ROLES = {command: role for role, command in _OLD_COMMANDS.items()}


def upgraded(text: str, role: str | None) -> tuple[str, str | None]:
    """The file's new text, and what to tell the owner. Only the line COMMAND changes."""
    command = _words(text, "COMMAND")
    if command[:1] == ["start"]:
        return _with_command(text, _with_role(command, role)), None
    if command and (others := _not_for_start(command[1:] + _words(text, "FLAGS"))):
        if role:
            command = [_OLD_COMMANDS[role], *command[1:]]
        warning = (
            f"The service keeps its command, {command[0]}, because start does not take "
            f"{' '.join(others)}. For the settings pages, move that from FLAGS into station.toml, "
            "and install again."
        )
        return _with_command(text, command), warning
    old_role = _OLD_ROLES.get(command[0]) if command else None
    return _with_command(text, _with_role(_START.split() + command[1:], role or old_role)), None


def _words(text: str, name: str) -> list[str]:
    """A variable's words, as systemd puts them on the command line."""
    values = re.findall(rf"(?m)^\s*{name}=(.*)", text.replace("\\\n", ""))
    if not values:
        return []
    value = values[-1].strip()
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":
        value = value[1:-1]
    return value.split()


def _not_for_start(words: list[str]) -> list[str]:
    others = []
    remaining = iter(words)
    for word in remaining:
        if word in _START_FLAGS:
            next(remaining, None)  # its value
        elif word.partition("=")[0] not in _START_FLAGS:
            others.append(word)
    return others


def _with_role(command: list[str], role: str | None) -> list[str]:
    if not role:
        return command
    others = re.sub(r" --role[= ]\w+", "", " ".join(command))
    return [*others.split(), "--role", role]


def _with_command(text: str, command: list[str]) -> str:
    line = f'COMMAND="{" ".join(command)}"'
    changed, count = re.subn(r"(?m)^[ \t]*COMMAND=.*", lambda _: line, text)
    return changed if count else f"{line}\n{text}"


def main(defaults: Path, role: str | None = None) -> None:
    text, warning = upgraded(defaults.read_text() if defaults.exists() else _FIRST_TEXT, role)
    replace_file(defaults, text, new_mode=0o644)
    if warning:
        print(warning)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
