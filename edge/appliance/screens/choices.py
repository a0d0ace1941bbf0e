"""The screens with one choice: kit or post, and the language."""

from typing import Any

from core.model.message import Message
from core.text.languages import LANGUAGES
from edge.appliance import guide
from edge.appliance.forms.groups import groups_for, tables_of
from edge.appliance.forms.reading import SentForm
from edge.appliance.forms.sections import NAME_BY_ROLE
from edge.appliance.screens.base import DeviceScreen
from web.pages.appliance import Form, FormError, Outcome


class RoleScreen(DeviceScreen):
    name = "role"

    def values(self) -> dict[str, Any]:
        return {"groups": NAME_BY_ROLE}

    def on_save(self, form: Form) -> Outcome:
        role = form.get("role")
        if role not in ("kit", "post"):
            raise FormError.of("role", self.title, Message("screen.choose_one"))
        device, groups = self.device, groups_for(NAME_BY_ROLE, role)
        sent = SentForm(groups, form, device.uploads, device.home.config.parent)
        with device.station.changing() as draft:
            before = draft.settings
            draft.settings = before.updated(**sent.tables(tables_of(groups, before)))
            draft.put("device", role=role)
            if role == "kit" and before.position.location:
                # A kit moves, and would give the post's position to every place that has no fix.
                draft.put("position", lat=None, lon=None, alt_m=None)
            return guide.go_on(self.name, before, draft)


class LanguageScreen(DeviceScreen):
    name = "language"

    def on_save(self, form: Form) -> Outcome:
        language = chosen_language(form)
        with self.device.station.changing() as draft:
            draft.put("page", language=language)
        return Outcome(screen="menu", is_saved=True, language=language)


def chosen_language(form: Form) -> str:
    if form.get("language") not in LANGUAGES:
        raise FormError.of("language", Message("screen.title_language"), Message("screen.choose_one"))
    return form["language"]
