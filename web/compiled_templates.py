"""Keeps compiled templates in memory, since compiling one takes far longer than filling it."""

from types import CodeType

from flask import Blueprint
from flask.blueprints import BlueprintSetupState
from jinja2 import BytecodeCache
from jinja2.bccache import Bucket

_SHARED = [
    f"{name}.html"
    for name in ("base", "frame_parts", "icons", "kit", "parts", "air", "readable", "report_links")
]


class CompiledTemplates(BytecodeCache):
    """A template compiles to the same code in every language and app, so their environments share it."""

    def __init__(self) -> None:
        self._code: dict[tuple[str, str], CodeType | None] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


def compile_early(routes: Blueprint, folder: str) -> None:
    """Compile a folder's templates with the app. The first visitor would wait longer than for the page."""

    def compile_all(state: BlueprintSetupState) -> None:
        jinja = state.app.jinja_env
        for name in jinja.list_templates():
            if name.startswith(folder) or name in _SHARED:
                jinja.get_template(name)

    routes.record_once(compile_all)
