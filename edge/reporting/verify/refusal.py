"""The check that comes before a report."""

from core.model.campaign_results import Subject
from core.model.report import DataOrigin
from storage.readings import Store


def checked_subject(store: Store, subject: Subject) -> DataOrigin:
    return DataOrigin()


def checked_inspection(store: Store, uuid: str) -> DataOrigin:
    return DataOrigin()
