"""Reports that releases 0.2.0 to 0.4.0 really wrote: each verifies, and none does once it is changed."""

import random
import re
from functools import cache, lru_cache

import pytest

from core.model.errors import InputError
from edge.reporting import unplanned
from edge.reporting.verify import Verification, earlier, verify_report
from edge.reporting.verify.earlier import comparison
from storage.database import open_store
from tests.support.command import answer, run
from tests.support.earlier_reports import RELEASES, database_of, unpack
from tests.support.records import execute
from web.reports.metadata import read_metadata

FIGURE = re.compile(r"\d+(?:[.,]\d+)?|[≤≥+−—]")
TEXT = re.compile(r">([^<>]+)<|^ *([^<>\n]+)|>([^<>\n]+)$", re.MULTILINE)
NOT_COMPARED = re.compile(r'<text class="(?:x|y|scale)".*|\(\+\d+\u00a0\w+\)</text>')
OPPOSITES = [
    ("Not served", "Served"),
    ("Not covered", "Covered"),
    ("Limit exceeded", "Within the limit"),
    ("Undecided", "Served"),
    ("Not measured", "Served"),
    ("Excluded", "Counted"),
    ("Anomalous arrival", "Covered"),
    ("Incomplete", "Covered"),
    ("not_served", "served"),  # the classes, which give badges and maps their colours
    ("not_covered", "covered"),
    ("undecided", "served"),
    ("unmeasured", "served"),
]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return {release: unpack(release, tmp_path_factory.mktemp("earlier")) for release in RELEASES}


def check(report, html=None):
    """Verify a report, or other text in its place."""
    path = report
    if html is not None:
        path = report.with_name("received.htm")
        path.write_bytes(html.encode())
    verification = Verification()
    with open_store(database_of(report)) as store:
        verify_report(store, str(path), verification)
    return verification


def true_text(report, monkeypatch):
    """What the report is compared with."""
    written = []
    with monkeypatch.context() as patch:
        patch.setattr(earlier, "differences", lambda html, true_html, name: written.append(true_html) or [])
        check(report)
    return written[0]


def changed_figures(html, seeded):
    """Where each figure that a reader sees lies, and another to put there."""
    skipped = {index for match in NOT_COMPARED.finditer(html) for index in range(*match.span())}
    for text in TEXT.finditer(html, html.index("<body>")):
        for figure in FIGURE.finditer(html, *text.span(text.lastindex)):
            old = figure[0]
            new = f"{old[:-1]}{(int(old[-1]) + seeded.randrange(1, 10)) % 10}" if old[-1].isdigit() else ""
            if figure.start() not in skipped:
                yield figure.span(), new


def changed_verdicts(html, language):
    translate = earlier.words.Words(language).translate
    for pair in OPPOSITES:
        first, second = map(translate, pair)
        for old, new in ((first, second), (second, first)):
            for verdict in re.compile(rf"\b{old}\b").finditer(html, html.index("<body>")):
                yield verdict.span(), new


@pytest.mark.parametrize("release", RELEASES)
def test_each_report_verifies_as_unsigned(folders, release):
    reports = sorted(folders[release].glob("*.html"))
    assert len(reports) == 4
    for report in reports:
        verification = check(report)
        assert (verification.faults, verification.unsigned_reports) == ([], 1), report.name
        assert f"dvbfield {release} gives from these rows. Not compared: " in verification.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_each_changed_figure_and_verdict_is_found_on_its_line(folders, release, monkeypatch):
    seeded, read_lines = random.Random(release), comparison._lines
    for report in sorted(folders[release].glob("*.html")):
        html, true_html = report.read_text("utf-8"), true_text(report, monkeypatch)
        changes = [*changed_figures(html, seeded), *changed_verdicts(html, report.stem[-2:])]
        assert len(changes) > 150
        with monkeypatch.context() as patch:  # the true text, and all the lines but one, are read only once
            patch.setattr(comparison, "_comparable", cache(comparison._comparable))
            patch.setattr(comparison, "_lines", lru_cache(2)(lambda text: list(read_lines(text))))
            for (start, end), new in changes:
                changed = html[:start] + new + html[end:]
                fault = next(comparison.differences(changed, true_html, "report"), None)
                assert fault, (report.name, html[start - 60 : end + 20], new)
                assert fault.values["where"].values["number"] == html.count("\n", 0, start) + 1
        for (start, end), new in seeded.sample(changes, 3):
            assert check(report, html[:start] + new + html[end:]).faults


def test_a_fault_says_where_and_what_the_rows_give(folders):
    report = folders["0.4.0"] / "survey-protocol-en.html"
    html = report.read_text("utf-8").replace("</svg>Not served", "</svg>Served", 1)
    verdict, field = check(report, html.replace('value">61.0<', 'value">71.0<', 1)).faults
    assert verdict.endswith("(Results / Долина): the report shows “Served”, but the rows give “Not served”")
    assert "(Zone: Hill / Ours, 40 (626 MHz) / 1): the report shows “71.0”, but the rows give “61.0”" in field


def without_first_row(html):
    return re.sub(r"  <tr>\n.*?</tr>\n", "", html, count=1, flags=re.DOTALL)


def with_first_row_twice(html):
    return re.sub(r"  <tr>\n.*?</tr>\n", r"\g<0>\g<0>", html, count=1, flags=re.DOTALL)


def with_two_rows_swapped(html):
    return re.sub(r"(  <tr>\n.*?</tr>\n)(  <tr>\n.*?</tr>\n)", r"\2\1", html, count=1, flags=re.DOTALL)


def replacing(old, new):
    return lambda html: html.replace(old, new)


@pytest.mark.parametrize(
    "change",
    [
        without_first_row,
        with_first_row_twice,
        with_two_rows_swapped,
        replacing("dvbfield 0.4.0", "dvbfield 0.4.0 "),
        replacing("dvbfield 0.4.0", "dvbfield 0.1.0"),
        replacing("</body>", "<p>Every zone is served.</p></body>"),
        replacing("</html>", "</html>\n<p>Every zone is served.</p>"),
        replacing("</style>", ".not_served { display: none; }</style>"),
        replacing('<p class="caution">', '<p class="caution" hidden>'),
        replacing("is incomplete", "is complete"),
        replacing("Limit exceeded", "No limit applies"),  # today's result, which that release did not give
        replacing('<text class="scale"', '<text>Served</text><text class="scale"'),
        replacing("&#34;protocol&#34;", "&#34;interference&#34;"),
        replacing("&#34;en&#34;", "&#34;de&#34;"),
        replacing("[4, 4, 31, 1, 0]", "[4, 4, 32, 1, 0]"),
    ],
)
def test_another_change_is_found(folders, change):
    report = folders["0.4.0"] / "survey-protocol-en.html"
    html = report.read_text("utf-8")
    assert change(html) != html
    assert check(report, change(html)).faults


def test_a_chart_can_hold_no_words(folders):
    report = folders["0.4.0"] / "post-interference-en.html"
    html, count = re.subn(r'(dy="20">)\d+', r"\1Served", report.read_text("utf-8"), count=1)
    assert count == 1
    assert check(report, html).faults


@pytest.mark.parametrize("line_end", [" \r\n", "\r"])
def test_the_white_space_that_mail_changes_is_no_fault(folders, line_end):
    report = folders["0.2.0"] / "survey-protocol-ru.html"
    html = report.read_text("utf-8").replace("\n", line_end).replace("  ", "\t")
    assert check(report, f"\ufeff{html}\r\n").faults == []


def test_a_mangled_report_gives_one_readable_line_for_each_fault(folders):
    report = folders["0.3.0"] / "post-interference-ru.html"
    html, seeded = report.read_text("utf-8"), random.Random(1)
    pieces = ["<", "<!--", "</", '"', "&#" + "9" * 5000, "\x1b[2J", "\u202e", "\0", "<td " * 50_000]
    mangled = [html[: seeded.randrange(len(html) - 10)] for _ in range(5)]
    for piece in pieces:
        at = html.index("</td>", seeded.randrange(len(html) // 2))
        mangled.append(html[:at] + piece + html[at:])
    for text in mangled:
        try:
            faults = check(report, text).faults
        except InputError:
            assert "sha256" not in text
            continue
        assert faults
        assert all(fault.isprintable() and len(fault) < 600 for fault in faults)


def test_an_earlier_release_cannot_have_reported_later_rows(tmp_path):
    report = unpack("0.4.0", tmp_path) / "measure-protocol-ru.html"
    html = report.read_text("utf-8")
    execute(database_of(report), "UPDATE setups SET software = 'dvbfield 0.5.0'")
    with open_store(database_of(report)) as store:
        subject = unplanned.from_store(store)
        (fault,), _ = earlier.check_earlier_report(store, subject, read_metadata(html), html, "report")
    assert fault.endswith("its measurements were stored later, by dvbfield 0.5.0")


@pytest.mark.slow
def test_the_command_passes_a_true_report_and_fails_a_changed_one(folders):
    report = folders["0.3.0"] / "survey-protocol-en.html"
    notes = answer("verify", "--db", database_of(report), report)["notes"]
    assert any(note.startswith("Correction “co-channel limit”") for note in notes)
    changed = report.with_name("changed.htm")
    changed.write_text(report.read_text("utf-8").replace("Not served", "Served"), "utf-8")
    done = run("verify", "--db", database_of(report), changed)
    assert done.returncode == 1
    assert "the rows give “Not served”" in " ".join(done.stdout.split())
