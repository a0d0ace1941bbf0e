"""Units, keywords and other programs' errors are translated inside a message, and its English stays."""

import ast
import errno
import io
import os
import re
import sqlite3
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, Field, field_validator

from core.method.rcc.emed import Reception
from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.monitoring import ChannelRole
from core.model.trace import Detector, Unit
from core.text.language import Language
from edge.importers.toml import TomlTable, read_toml
from sdr.json_files import read_json, validated
from storage.messages import pack_message, unpack_message
from tests.support.source import nodes

COMMON_ERRNOS = """ENOSPC EACCES EPERM ENOENT EIO EROFS EISDIR ENOTDIR EEXIST EBUSY ENODEV
EDQUOT EFBIG EMFILE ENOMEM EADDRINUSE ECONNREFUSED ENETUNREACH ETIMEDOUT"""


def russian(message):
    return Language("ru").word(message)


def latin_words(message):
    return set(re.findall("[A-Za-z]+", russian(message)))


def refusal(function, *arguments):
    with pytest.raises(InputError) as raised:
        function(*arguments)
    return raised.value.message


def test_a_unit_is_translated_and_its_english_stays():
    message = refusal(in_range, 120.5, 0, 100, Message("form.height"), "m")
    assert russian(message) == "высота: указано 120,5 м; введите значение от 0 до 100 м"
    assert Language("en").word(message) == "the height is 120.5 m; give a value from 0 to 100 m"


def test_each_unit_that_the_source_gives_is_translated():
    units = {str(unit) for unit in Unit}
    for _, call in nodes(ast.Call):
        takes_unit = ast.unparse(call.func).split(".")[-1] in ("in_range", "decibels")
        if takes_unit and call.args and isinstance(call.args[-1], ast.Constant):
            units.add(call.args[-1].value)
    assert {"MHz", "times"} < units
    messages = [Message("common.decibels", value=1, unit=unit) for unit in units - {"°C"}]
    assert [message for message in messages if latin_words(message)] == []


@pytest.mark.parametrize("name", COMMON_ERRNOS.split())
def test_the_operating_systems_errors_are_translated(name):
    cause = os.strerror(getattr(errno, name))
    assert latin_words(Message("export.cannot_write", path="/1", cause=cause)) == set()


def test_a_stored_error_keeps_its_number_and_its_file():
    message = Message("receiver.failed", error=OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "/a: b"))
    stored = unpack_message(pack_message(message))
    assert russian(stored) == "сбой приёмника (/a: b: на диске нет места (код 28))"
    assert stored == "the receiver failed ([Errno 28] No space left on device: '/a: b')"


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("PRAGMA max_page_count = 1; CREATE TABLE a (b)", "нет места в базе данных или на диске"),
        ("PRAGMA query_only = 1; CREATE TABLE a (b)", "база данных доступна только для чтения"),
        ("SELECT * FROM readings", "нет таблицы readings"),
    ],
)
def test_sqlites_errors_are_translated(script, words):
    connection = sqlite3.connect(":memory:")
    with pytest.raises(sqlite3.Error) as raised:
        connection.executescript(script)
    connection.close()
    assert f"({words})" in russian(Message("database.set_aside", cause=raised.value, name="a"))


class Table(TomlTable):
    x: Annotated[float, Field(ge=0, le=30)] = 1.0
    y: Annotated[int, Field(gt=0, lt=9)] = 1
    z: Literal["1", "2", "3"] = "1"
    t: Annotated[str, Field(min_length=1)] = "t"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("x = -1", "нужно значение не меньше 0"),
        ("x = 31", "нужно значение не больше 30"),
        ("y = 0", "нужно значение больше 0"),
        ("y = 9", "нужно значение меньше 9"),
        ("x = inf", "нужно конечное число"),
        ("x = [1]", "нужно число"),
        ("y = 1.5", "нужно целое число"),
        ('z = "4"', "нужно '1', '2' или '3'"),
        ('t = ""', "значение не может быть пустым"),
        ("x = 1\nx = 2", "значение задано повторно (строка 2, позиция 6)"),
    ],
)
def test_what_is_wrong_with_a_setting_is_translated(tmp_path, line, words):
    path = tmp_path / "a.toml"
    path.write_text(line)
    assert words in russian(refusal(read_toml, path, Table, ""))


@pytest.mark.parametrize("content", [b"", b"[1 2]", b'{"a" 1}', b"{a}", b'"a', b"1 2"])
def test_what_is_wrong_with_json_is_translated(content):
    assert latin_words(refusal(read_json, io.BytesIO(content), "1")) == {"JSON"}


def test_a_validators_own_message_survives_pydantic():
    class Record(BaseModel):
        x: int

        @field_validator("x")
        @classmethod
        def refuse(cls, _):
            raise ValueError(Message("calibration.curves_differ_in_length"))

    message = refusal(validated, Record, {"x": 1}, "1")
    assert "(Value error, its curves differ in length)" in message
    assert "(кривые в файле разной длины)" in russian(message)


def test_keywords_are_translated():
    messages = [Message("post.limit_without_interferer", role=role) for role in ChannelRole]
    messages += [Message("emed.t2_needs_fixed_reception", reception=kind) for kind in Reception]
    messages += [Message("instrument.trace_detector", name="1", detector=kind) for kind in Detector]
    messages += [Message("position.with_fix", lat=1, lon=2, fix=fix) for fix in ("stated", "gnss", "manual")]
    messages += [Message("alarm.clock_step", step_s=9, old_source="system", new_source="ntp")]
    assert set().union(*map(latin_words, messages)) == {"DVB", "T", "Emed", "RMS"}


def test_a_date_takes_the_languages_form():
    assert russian(Message("health.expires", date="2026-12-21")) == "действительна до 21.12.2026"


def test_a_users_words_and_an_unknown_cause_stay_as_they_are():
    assert "«Permission denied»" in russian(Message("verify.zone", name="Permission denied"))
    assert "'quiet'" in russian(Message("place_table.unknown_role", role="quiet"))
    assert "(Odd fault)" in russian(Message("receiver.failed", error="Odd fault"))
