"""Whatever is changed in a report, `verify` finds it: alone by the signature, and with the database."""

import random
import re
import shutil
import subprocess
from contextlib import suppress

import pytest

from core.model.errors import InputError
from core.model.keys import SigningKey
from edge.config.setup import SOFTWARE
from edge.reporting.campaign_reader import UNPLANNED, CampaignReader
from edge.reporting.documents import write_reports
from edge.reporting.issuer import Issuer
from edge.reporting.pdf import make_pdf
from storage.database import open_store
from tests.support.command import answer, program, refusal, run
from tests.support.evidence import own_key, store_everything, verified, with_each_figure_changed
from tests.support.posts import events_in
from tests.support.scenes import ROOT
from web.reports.metadata import split_signature, with_signature

pytestmark = pytest.mark.slow

REPORTS = [("Border", "protocol"), ("Border", "interference"), (UNPLANNED, "protocol")]
REPORTS += [("event", "interference"), ("event", "protocol"), (None, "emission")]
EVERY_REPORT = pytest.mark.parametrize(("subject", "kind"), REPORTS)
HEADING = {"number": "17/3", "sender": "Our service", "addressee": "Theirs", "request": "Reduce it by 5 dB"}


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return store_everything(tmp_path_factory.mktemp("signed") / "all.db")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def written(db, path, subject="Border", kind="protocol", language="en", key_file=None):
    name = events_in(db, "interference")[0].uuid if subject == "event" else subject
    with open_store(db) as store:
        write_reports(
            store, CampaignReader(name, Issuer(key_file).with_heading(HEADING)), path, kind, language
        )
    return path.read_text()


def faults(db, path, html, **trusted):
    path.write_text(html)
    return verified(db, path, **trusted).faults


@EVERY_REPORT
@pytest.mark.parametrize("language", ["en", "ru"])
def test_no_figure_can_be_changed(db, path, subject, kind, language):
    html = written(db, path, subject, kind, language)
    assert (verified(db, path).faults, verified(None, path).faults) == ([], [])
    changed = list(with_each_figure_changed(html))
    assert len(changed) > 50
    assert all(faults(None, path, text) for text in changed)


@EVERY_REPORT
def test_the_keys_holder_cannot_change_a_figure_either(db, path, subject, kind):
    """The signature holds, so only the comparison with the rows can find it."""
    text, _ = split_signature(written(db, path, subject, kind))
    for changed in random.Random(1).sample(list(with_each_figure_changed(text)), 8):
        (fault,) = faults(db, path, with_signature(changed, own_key()))
        assert re.search("text differs|SHA-256 is not", fault)


@pytest.mark.parametrize("software", [SOFTWARE, f"{SOFTWARE} ", "dvbfield 0.4.0", "dvbfield 9.0.0"])
@pytest.mark.parametrize("signature", ["kept", "removed", "a stranger's"])
def test_no_version_and_no_signature_lets_a_changed_verdict_pass(db, path, software, signature):
    html = written(db, path).replace("Undecided", "Served").replace(SOFTWARE, software)
    text, _ = split_signature(html)
    if signature == "removed":
        html = text.replace(f"&#34;{own_key().public.text}&#34;", "null")
    elif signature != "kept":
        stranger = SigningKey.generate()
        html = with_signature(text.replace(own_key().public.text, stranger.public.text), stranger)
    assert faults(db, path, html)
    assert faults(None, path, html)


def test_nothing_can_be_added_after_the_signature(db, path):
    assert faults(None, path, written(db, path) + "<p>Served</p>\n")


def test_any_mangled_file_is_a_fault_or_a_refusal(db, path):
    content, chance = written(db, path).encode(), random.Random(2)
    tag_end = content.index(b"<title>")
    for _ in range(150):
        at = chance.randrange(tag_end)
        path.write_bytes(content[:at] + bytes([chance.randrange(256)]) + content[at + 1 :])
        with suppress(InputError):
            assert path.read_bytes() == content or verified(None, path).faults


@pytest.mark.parametrize(
    "as_mailed",
    [
        lambda html: html.replace("\n", "\r\n").encode(),
        lambda html: html.encode("utf-8-sig"),
        lambda html: html.encode("utf-16"),
        lambda html: html.rstrip().encode(),
    ],
)
def test_line_ends_and_encodings_change_nothing(db, path, as_mailed):
    path.write_bytes(as_mailed(written(db, path, language="ru")))
    assert verified(db, path).faults == []


def test_an_unsigned_report_of_signed_data_fails(db, path, tmp_path):
    (tmp_path / "damaged.key").write_text("x")
    assert "no digital signature" in written(db, path, key_file=str(tmp_path / "damaged.key"))
    assert verified(db, path).faults == [f"{path}: it is unsigned, although its data is signed."]


def test_a_report_alone_needs_the_senders_key(db, path, tmp_path):
    (config := tmp_path / "sender.toml").write_text('[signing]\nkey_file = "sender.key"')
    sender = answer("key", "--config", config, "--out", tmp_path / "sender.pem")["fingerprint"]
    notes = answer("report", "--db", db, "--config", config, "--out", path)["notes"]
    assert own_key().public.fingerprint in notes[0]  # the data's key, which is not the sender's
    assert "anyone can make a key" in run("verify", path).stdout
    assert "another key" in run("verify", path, "--key", own_key().public.fingerprint).stdout
    for key in (tmp_path / "sender.pem", sender, ":".join(re.findall("..", sender.upper()))):
        found = answer("verify", path, "--key", key)
        assert (found["signed"], found["report_keys"]) == (True, [sender])
    assert answer("verify", path, "--key", sender, "--db", db)["signed"]
    assert run("verify", "--key", sender, "--db", db).returncode == 1  # only the report names the data's key
    assert "no public key" in refusal("verify", path, "--key", config)
    assert "would be lost" in refusal("key", "--config", config, "--out", tmp_path / "sender.key")


def test_openssl_checks_a_report_as_the_manual_says(db, path, tmp_path):
    program("openssl")
    fingerprint = answer("key", "--out", tmp_path / "sender.pem")["fingerprint"]
    script = re.search(r"```sh\n(openssl.*?)```", (ROOT / "docs/evidence.md").read_text(), re.DOTALL)[1]

    def printed(html):
        (tmp_path / "protocol-en.html").write_text(html)
        return subprocess.run(
            ["sh", "-c", script], cwd=tmp_path, capture_output=True, text=True
        ).stdout.split()

    html = written(db, path)
    assert printed(html) == [fingerprint, "-", "Verified", "OK"]
    assert "OK" not in printed(html.replace("Undecided", "Served"))


def test_a_pdf_verifies_only_with_the_pages_that_its_sender_signed(db, tmp_path):
    pdf = tmp_path / "a.pdf"
    answer("report", "--db", db, "--out", pdf)
    assert (verified(None, pdf).faults, verified(db, pdf).faults) == ([], [])
    html = written(db, tmp_path / "a.html")
    for key in (None, SigningKey.generate()):
        pdf.write_bytes(make_pdf(html, key))
        assert verified(db, pdf).faults == [
            f"{pdf}: it was changed after signing, so its signature does not hold."
        ]


def test_a_new_report_on_an_earlier_releases_data_says_that_it_is_unsigned(path, tmp_path):
    old = shutil.copy(ROOT / "tests/stored/2/readings.sqlite", tmp_path / "old.db")
    assert "without a signature" in answer("report", "--db", old, "--out", path)["notes"][0]
    assert "stored without a signature: 4 of 4" in path.read_text()
    for database in ([], ["--db", old]):
        found = answer("verify", path, *database)
        assert (found["verified"], found["signed"]) == (True, False)
        assert run("verify", path, *database).stdout.startswith("Verified, but unsigned")
