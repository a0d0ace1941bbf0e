"""The screens with one choice: kit or post, and the language."""

from core.model.message import Message
from core.text.languages import LANGUAGES
from edge.appliance import guide
from edge.appliance.screens.base import DeviceScreen
from web.pages.appliance import Form, FormError, Outcome


class RoleScreen(DeviceScreen):
    name = "role"

    def on_save(self, form: Form) -> Outcome:
        role = form.get("role")
        if role not in ("kit", "post"):
            raise FormError.of("role", self.title, Message("screen.choose_one"))
        with self.device.station.changing() as draft:
            before = draft.settings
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
