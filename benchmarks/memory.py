"""The memory of a process, and of those that it has started."""

import re
from pathlib import Path


def memory_mb(pid, field="VmRSS"):
    return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


def family(pid):
    children = [
        int(one) for path in Path(f"/proc/{pid}/task").glob("*/children") for one in path.read_text().split()
    ]
    return [pid, *(one for child in children for one in family(child))]
