"""Filling a report's template, in the report's language."""

from functools import cache
from types import CodeType

from jinja2 import BytecodeCache, Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket

from core.model.report import ReportMetadata
from core.text.language import Language
from core.text.languages import LANGUAGES
from web import charts, maps
from web.reports.metadata import metadata_json, signer_of
from web.translation import install_language


class _CompiledTemplates(BytecodeCache):
    """A template compiles to the same code in every language, so the languages share it."""

    def __init__(self) -> None:
        self._code: dict[str, CodeType | None] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get(bucket.key)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.code


_COMPILED = _CompiledTemplates()


def render(name: str, metadata: ReportMetadata, **context: object) -> str:
    """Fill a template of the folder `report`."""
    template = _environment(metadata.language).get_template(f"report/{name}.html")
    stated = {"metadata": metadata, "metadata_json": metadata_json(metadata), "signer": signer_of(metadata)}
    return template.render(**stated, **context)


def compile_templates() -> None:
    """Compile the templates ahead of the first report, which would otherwise wait for that."""
    for environment in map(_environment, LANGUAGES):
        for name in environment.list_templates():
            if name.startswith(("report/", "parts")):
                environment.get_template(name)


@cache
def _environment(language: str) -> Environment:
    environment = Environment(loader=PackageLoader("web"), autoescape=True, undefined=StrictUndefined)
    environment.bytecode_cache = _COMPILED
    environment.trim_blocks = environment.lstrip_blocks = True
    install_language(environment, Language(language))
    environment.globals.update(maps=maps, charts=charts)
    return environment
