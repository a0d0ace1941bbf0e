"""Holding a monthly report against a database, which may have grown or been filled in since."""

from core.model.message import Message
from core.model.monthly import CalendarMonth
from core.model.report import MonthCounts, MonthScope, ReportedPost, ReportMetadata
from edge.config.setup import SOFTWARE
from edge.reporting.monthly.gathering import GatheredMonth, gather_posts
from edge.reporting.verify.verification import Verification
from storage.chosen_posts import chosen_posts
from storage.readings import Store


class MonthCheck:
    """Works a report's figures out again, as they would have been at the time of its issue."""

    def __init__(self, name: str, metadata: ReportMetadata, verification: Verification) -> None:
        self._name, self._metadata, self._verification = name, metadata, verification

    def gathered_again(self, store: Store) -> GatheredMonth | None:
        """None, with a fault, if the database lacks one of the report's posts."""
        scope = self._metadata.monthly
        stored = {post.uuid: post for post in chosen_posts(store, None)} if store.holds_posts() else {}
        if not scope or not scope.posts or any(post.uuid not in stored for post in scope.posts):
            self._verification.add_fault(Message("monthly.verify_unknown_post", report=self._name))
            return None
        if scope.is_for_all and len(stored) > len(scope.posts):
            self._verification.notes.append(Message("monthly.verify_posts_added", report=self._name))
        return gather_posts(
            store,
            {stored[post.uuid]: post.contact for post in scope.posts},
            CalendarMonth.of(scope.month),
            self._metadata.issued,
            on_fault=lambda fault: None,  # the check of the database has listed them
            is_for_all=scope.is_for_all,
        )

    def explain_difference(self, scope: MonthScope, again: GatheredMonth, *, is_trusted: bool) -> bool:
        """Say why some figures come out otherwise. False if nothing in the database accounts for that."""
        fewer, grown, same = [], [], []
        for then, now, figures in zip(scope.posts, again.scope.posts, again.posts, strict=True):
            if then.sha256 == now.sha256:
                continue
            if _holds_fewer(now.counts, then.counts):
                fewer.append(figures.name)
            elif now.counts != then.counts:
                grown.append(figures.name)
            else:
                same.append(figures.name)
        name, verification, software = self._name, self._verification, self._metadata.software
        if fewer:
            verification.add_fault(Message("monthly.verify_fewer", report=name, posts=fewer))
        if grown and is_trusted:
            verification.notes.append(Message("monthly.verify_grown", report=name, posts=grown))
        elif grown:
            verification.add_fault(Message("monthly.verify_grown_unsigned", report=name, posts=grown))
        if same and is_trusted and software != SOFTWARE:
            verification.notes.append(Message("monthly.verify_other_release", report=name, software=software))
            return True
        return bool(fewer or grown) and not same

    def note_filling_in(self, scope: MonthScope, again: GatheredMonth) -> None:
        if any(map(_was_filled_in, scope.posts, again.scope.posts, strict=True)):
            self._verification.notes.append(Message("monthly.verify_filled_in", report=self._name))


def _holds_fewer(now: MonthCounts, then: MonthCounts) -> bool:
    return now.rounds < then.rounds or now.events < then.events


def _was_filled_in(then: ReportedPost, now: ReportedPost) -> bool:
    return now.counts.received_rounds < then.counts.received_rounds
