"""Logging in and out in a real Chromium, as a phone beyond loopback would."""

import pytest
from playwright.sync_api import expect

from edge.reporting.campaign_reader import CampaignReader
from tests.support.browser import fits_the_width, phone, photograph
from tests.support.listeners import PASSWORD, quick_hash, running
from tests.support.records import reading, store_place
from web.access import login
from web.pages.database import database_pages

pytestmark = pytest.mark.slow


def log_in(page, typed):
    page.get_by_label("Пароль").fill(typed)
    page.get_by_role("button", name="Войти").click()


def test_from_a_plain_address_to_a_session_and_out_again(tmp_path, monkeypatch):
    monkeypatch.setattr(login, "_is_local", lambda: False)
    store_place(db := tmp_path / "a.db", [reading(60)])
    with (
        running(database_pages(db, CampaignReader())) as listener,
        phone(locale="ru", ignore_https_errors=True) as page,
    ):
        page.goto(f"{listener.url}?from=start")
        expect(page.locator("#fingerprint")).to_contain_text(listener.certificate.current().fingerprint)
        expect(page.get_by_role("link", name="Продолжить")).to_be_in_viewport(ratio=1)
        assert fits_the_width(page)
        photograph(page, "https-notice")
        page.get_by_role("link", name="Продолжить").click()
        log_in(page, "неверный")
        expect(page.locator(".field-error")).to_have_text("Неверный пароль.")
        photograph(page, "login-refused")
        log_in(page, PASSWORD)
        secure_url = listener.url.replace("http:", "https:")
        expect(page).to_have_url(f"{secure_url}?from=start")
        assert "session" not in page.evaluate("document.cookie")

        listener.access.set_password(quick_hash("другой пароль"))
        log_in(page, "другой пароль")  # the open page has noticed by itself
        page.once("dialog", lambda question: question.accept())
        page.locator("form[action='/logout'] button").click()
        expect(page.get_by_label("Пароль")).to_be_visible()
        page.goto(listener.url)
        expect(page).to_have_url(f"{secure_url}login?next=/")
