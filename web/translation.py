"""Makes templates show their own sentences, and every `Message`, in one language."""

from collections.abc import Callable
from functools import partial
from typing import Any

from jinja2 import Environment, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from core.text.direction import contained
from core.text.language import Language


def install_language(environment: Environment, language: Language) -> None:
    """Templates get `_()`, `ngettext()` and `{% trans %}` for sentences, and `words` for numbers."""
    environment.add_extension("jinja2.ext.i18n")
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_translations(language.translations, newstyle=True)  # type: ignore[attr-defined]
    environment.finalize = partial(_shown, language)
    environment.filters["verbatim"] = _verbatim
    environment.globals["words"] = language
    for name in ("gettext", "ngettext"):
        environment.globals[name] = _with_worded_values(environment.globals[name], language)


def _shown(language: Language, value: Any) -> Any:
    """Whatever a template prints: in the language, and unable to reverse the text after it."""
    if not isinstance(value, str):
        return value
    text = contained(language.word(value))
    return Markup(text) if isinstance(value, Markup) else text


def _verbatim(name: object) -> Markup:
    """A name that a form sends back, and that must therefore stay exactly as it is stored."""
    return Markup(escape(name).encode("ascii", "xmlcharrefreplace").decode())


def _with_worded_values(translate: Any, language: Language) -> Callable[..., object]:
    """Words the messages that fill a sentence's placeholders, which `finalize` never sees."""

    @pass_context
    def translate_with_values(context: Context, /, *sentence: object, **values: Any) -> object:
        shown = {name: _shown(language, value) for name, value in values.items()}
        return translate(context, *sentence, **shown)

    return translate_with_values
