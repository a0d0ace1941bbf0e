"""Filling a report's template, in the report's language."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from core.model.report import ReportMetadata
from core.text.language import Language
from core.text.languages import ENGLISH
from web import charts, maps
from web.compiled_templates import CompiledTemplates
from web.outlines import outlines_for
from web.reports.metadata import metadata_json, signer_of
from web.translation import install_language

_COMPILED = CompiledTemplates()


def render(name: str, metadata: ReportMetadata, **context: object) -> str:
    """Fill a template of the folder `report`."""
    template = _environment(metadata.language).get_template(f"report/{name}.html")
    stated = {"metadata": metadata, "metadata_json": metadata_json(metadata), "signer": signer_of(metadata)}
    return template.render(**stated, **context)


def prepare_reports() -> None:
    """Compile the templates and read the outlines ahead of the first report, which would wait for that."""
    outlines_for(step_deg=0)
    environment = _new_environment(ENGLISH)  # it is dropped: a report loads only those that it needs
    for name in environment.list_templates():
        if name.startswith(("report/", "parts")):
            environment.get_template(name)


@cache
def _environment(language: str) -> Environment:
    return _new_environment(language)


def _new_environment(language: str) -> Environment:
    environment = Environment(loader=PackageLoader("web"), autoescape=True, undefined=StrictUndefined)
    environment.bytecode_cache = _COMPILED
    environment.trim_blocks = environment.lstrip_blocks = True
    words = Language(language)
    install_language(environment, lambda: words)
    environment.globals.update(maps=maps, charts=charts)
    return environment
