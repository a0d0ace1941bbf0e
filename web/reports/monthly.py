"""The monthly report on one post or on all."""

from collections import Counter
from collections.abc import Sequence

from core.method.rcc.field import MAX_UNCERTAINTY_DB
from core.model.monthly import CalendarMonth, PostMonth
from core.model.percentiles import PERCENTS
from core.model.report import Report, ReportMetadata
from core.text import monthly_wording, post_wording
from web.reports.rendering import render


def write_monthly_report(posts: Sequence[PostMonth], metadata: ReportMetadata) -> Report:
    """Write the report. It is not yet signed."""
    scope = metadata.monthly
    assert scope
    month = CalendarMonth.of(scope.month)
    html = render(
        "monthly/report",
        metadata,
        month=month,
        is_unfinished=metadata.issued < month.end,
        is_for_all=scope.is_for_all,
        posts=posts,
        names=_distinct_names(posts),
        sources={post.uuid: post for post in scope.posts},
        has_medians=any(remark.is_from_medians for post in posts for remark in monthly_wording.remarks(post)),
        percents=PERCENTS,
        max_uncertainty_db=f"{MAX_UNCERTAINTY_DB:g}",
        wording=monthly_wording,
        percentile_basis=post_wording.percentile_basis,
    )
    return Report(html, metadata, [])


def _distinct_names(posts: Sequence[PostMonth]) -> dict[str, str]:
    uses = Counter(post.name for post in posts)
    return {
        post.uuid: post.name if uses[post.name] == 1 else f"{post.name} ({post.uuid[:8]})" for post in posts
    }
