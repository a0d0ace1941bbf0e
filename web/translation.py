"""Makes templates show their own sentences, and every `Message`, in the reader's language."""

from collections.abc import Callable
from functools import partial
from typing import Any

from jinja2 import Environment, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape
from werkzeug.local import LocalProxy

from core.text.direction import contained
from core.text.language import Language


def install_language(environment: Environment, language: Callable[[], Language]) -> None:
    """Templates get `_()`, `ngettext()` and `{% trans %}` for sentences, and `words` for numbers.

    `language` is asked each time, so one environment can serve readers of several.
    """
    environment.add_extension("jinja2.ext.i18n")
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_callables(  # type: ignore[attr-defined]
        lambda sentence: language().translations.gettext(sentence),
        lambda one, other, count: language().translations.ngettext(one, other, count),
        newstyle=True,
    )
    environment.finalize = partial(_shown, language)
    environment.filters["verbatim"] = _verbatim
    environment.globals["words"] = LocalProxy(language)
    for name in ("gettext", "ngettext"):
        environment.globals[name] = _with_worded_values(environment.globals[name], language)


def _shown(language: Callable[[], Language], value: Any) -> Any:
    """Whatever a template prints: in the language, and unable to reverse the text after it."""
    if not isinstance(value, str):
        return value
    text = contained(language().word(value))
    return Markup(text) if isinstance(value, Markup) else text


def _verbatim(name: object) -> Markup:
    """A name that a form sends back, and that must therefore stay exactly as it is stored."""
    escaped = escape(name)
    if contained(escaped) == escaped:
        return escaped
    return Markup(escaped.encode("ascii", "xmlcharrefreplace").decode())


def _with_worded_values(translate: Any, language: Callable[[], Language]) -> Callable[..., object]:
    """Words the messages that fill a sentence's placeholders, which `finalize` never sees."""

    @pass_context
    def translate_with_values(context: Context, /, *sentence: object, **values: Any) -> object:
        shown = {name: _shown(language, value) for name, value in values.items()}
        return translate(context, *sentence, **shown)

    return translate_with_values
