"""How much memory a worker holds."""

from contextlib import suppress

import psutil

from app.settings import MEGABYTE


def resident_mb() -> float:
    """This process and its children, such as CBC."""
    process, total = psutil.Process(), 0
    for each in (process, *process.children()):
        with suppress(psutil.Error):
            total += each.memory_info().rss
    return total / MEGABYTE
