"""Monthly reports and their figures, without a command."""

import re
from datetime import timedelta
from html import unescape

from core.model.monthly import CalendarMonth, MonthChoice
from edge.reporting.issuer import Issuer
from storage.database import open_store
from tests.support.posts import START

JUNE_S = 30 * 86_400
LATER = START + timedelta(days=200)


def minutes(count):
    """So many minutes into June 2026."""
    return START + timedelta(minutes=count)


def month_of(db, month="2026-06", post=None, now=LATER):
    choice = MonthChoice(month=month and CalendarMonth.named(month), post=post)
    with open_store(db) as store:
        return Issuer(clock=lambda: now).checked_month(store, choice)


def report_on(db, language="en", **choice):
    return Issuer().monthly_report(month_of(db, **choice), language)


def words_of(report):
    body = report.html.partition("<body>")[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())
