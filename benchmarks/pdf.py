"""A PDF of 200 places, downloaded from a post while its readings go on: `python -m benchmarks.pdf`.

The post reads the emulated dongle with a 32K signal, which takes the most memory. Each place has an envelope,
and each of the 20 zones a map.
"""

import os
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from benchmarks.memory import family, memory_mb
from core.model.times import epoch_s
from core.text.languages import LANGUAGES
from edge.config.device_key import load_device_key
from edge.reporting.pdf import read_pdf
from tests.support.command import MODE, bytes_at, serving, text_at, wait_for
from tests.support.records import execute
from tests.support.scenes import ROOT, dongle
from tests.support.surveys import store_survey

ZONES, PLACES_IN_A_ZONE = 20, 10
MOST_S, MOST_GAP_S, POST_MB = 30, 2.5, 170
UNIT_MIB = int(re.search(r"MemoryMax=(\d+)M", (ROOT / "deploy/dvbfield.service").read_text())[1])
LAST_READING = "SELECT max(id) FROM readings"


def worker_usage(emulator_pid):
    """The processor's seconds and the peak megabytes of the process that makes the PDF, while it runs."""
    with suppress(OSError, TypeError):  # it has just ended
        for pid in family(emulator_pid):
            if "pdf.worker" in Path(f"/proc/{pid}/cmdline").read_text():
                user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
                return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK"), memory_mb(pid, "VmHWM")
    return 0, 0


def service_mb(emulator_pid):
    """What the post, its receiver's process and the PDF's hold now, with shared pages counted once."""
    with suppress(OSError, TypeError):
        rollups = [Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in family(emulator_pid)[1:]]
        return sum(int(re.search(r"Pss:\s*(\d+)", rollup)[1]) for rollup in rollups) * 1024 / 1e6
    return 0


def download(db, process, url, language):
    """Print the figures of one download, and say whether they meet the targets."""
    ((first,),) = execute(db, LAST_READING)
    usage, together_mb, slowest_page_s, start_s = (0, 0), 0, 0, time.monotonic()
    with ThreadPoolExecutor() as pool:
        pdf = pool.submit(bytes_at, f"{url}report/protocol/{language}?format=pdf", timeout_s=600)
        while not pdf.done():
            usage = max(usage, worker_usage(process.pid))
            together_mb, asked_s = max(together_mb, service_mb(process.pid)), time.monotonic()
            text_at(url + "metrics")
            slowest_page_s = max(slowest_page_s, time.monotonic() - asked_s)
            time.sleep(0.2)
    wall_s, (cpu_s, peak_mb) = time.monotonic() - start_s, usage
    during = execute(db, LAST_READING)
    wait_for(lambda: execute(db, LAST_READING) != during)
    readings = execute(db, f"SELECT time, place_id, flags FROM readings WHERE id >= {first} ORDER BY id")
    # Between its rounds a post pauses to identify the signal, with or without a PDF.
    gap_s = max(epoch_s(b[0]) - epoch_s(a[0]) for a, b in pairwise(readings) if a[1] == b[1])
    dropped = sum("dropped_samples" in flags for *_, flags in readings)
    assert read_pdf(pdf.result()).fingerprint == load_device_key().signing.public.fingerprint
    print(
        f"{language}: {len(pdf.result()) / 1e6:.1f} MB in {wall_s:.1f} s. Its process took {cpu_s:.1f} s of"
        f" the processor and {peak_mb:.0f} MB; with the post, {together_mb:.0f} MB.\n"
        f"    {len(readings)} readings began at most {gap_s:.2f} s apart in a round,"
        f" and {dropped} dropped samples. The metrics took at most {slowest_page_s:.2f} s."
    )
    fits = max(peak_mb + POST_MB, together_mb) < UNIT_MIB * 2**20 / 1e6
    return wall_s < MOST_S and gap_s < MOST_GAP_S and not dropped and fits


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_DATA_HOME"] = folder  # for a key of its own
        db = store_survey(Path(folder, "post.db"), {f"Zone {n + 1}": PLACES_IN_A_ZONE for n in range(ZONES)})
        before = execute(db, LAST_READING)
        flags = ["--channel", 40, *MODE, "--db", db]
        with serving("run", "rtlsdr", *flags, prefix=dongle("dvbt2-32k-a@626:60")) as (process, url):
            wait_for(lambda: execute(db, LAST_READING) != before)
            met = [download(db, process, url, language) for language in LANGUAGES]
    sys.exit(0 if all(met) else "Missed a target")


if __name__ == "__main__":
    main()
