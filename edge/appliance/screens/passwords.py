"""Choosing a password: at the first visit with the set-up code, and later with the old password."""

import threading
from contextlib import suppress
from typing import Any

from core.model.errors import InputError
from core.model.message import Message
from edge.appliance import guide
from edge.appliance.device import DeviceParts
from edge.appliance.ownership import plain_code
from edge.appliance.screens.base import DeviceScreen
from edge.appliance.screens.choices import chosen_language
from edge.config.passwords import MIN_PASSWORD_LENGTH
from web.pages.appliance import FIRST_PAGE, Form, FormError, Outcome, ScreenView

_claiming = threading.Lock()


class PasswordScreen(DeviceScreen):
    name = "password"

    def values(self) -> dict[str, Any]:
        return {"has_password": self.device.access.has_password, "least_length": MIN_PASSWORD_LENGTH}

    def on_save(self, form: Form) -> Outcome:
        access, password = self.device.access, _new_password(form)
        if access.has_password and not access.check_password(form.get("old_password", "")):
            raise FormError.of(
                "old_password", Message("screen.old_password"), Message("screen.wrong_password")
            )
        password_hash = self.device.ownership.set_password(password)
        return Outcome(screen="menu", is_saved=True, password_hash=password_hash)


class WelcomeScreen:
    """A step of the first visit. Anyone may open it, so it shows nothing of the settings."""

    def __init__(self, device: DeviceParts, step_name: str) -> None:
        self._device, self._step_name = device, step_name

    def view(self) -> ScreenView:
        is_first_visit = guide.step_reached(self._device.settings) is not None
        number = guide.WELCOME_STEPS.index(self._step_name) + 1
        values = {
            "title": Message(f"screen.title_{self._step_name}"),
            "step": guide.GuideStep(number) if is_first_visit else None,
            "least_length": MIN_PASSWORD_LENGTH,
        }
        return ScreenView(f"welcome_{self._step_name}.html", values)

    def submit(self, form: Form) -> Outcome:
        device, language = self._device, chosen_language(form)
        if self._step_name == "language":
            return Outcome(screen="password", language=language)
        password = _new_password(form)
        with _claiming:  # the code is spent by the first who gives it
            code = device.ownership.code
            if not code or not device.access.check_secret(plain_code(form.get("code", "")), plain_code(code)):
                raise FormError.of("code", Message("screen.code"), Message("screen.wrong_code"))
            password_hash = device.ownership.set_password(password)
        with suppress(InputError), device.station.changing() as draft:  # the first page says what is wrong
            draft.put("page", language=language)
        return Outcome(screen=FIRST_PAGE, language=language, password_hash=password_hash)


def _new_password(form: Form) -> str:
    password = form.get("password", "")
    if len(password) < MIN_PASSWORD_LENGTH:
        error = Message("settings.short_password", length=MIN_PASSWORD_LENGTH)
        raise FormError.of("password", Message("screen.new_password"), error)
    if form.get("password_again") != password:
        raise FormError.of(
            "password_again", Message("screen.password_again"), Message("screen.passwords_differ")
        )
    return password
