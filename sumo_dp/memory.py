"""Memory settings for the processes that are ours alone. A user's process is left as it is."""

import atexit
import gc
import os

_OBJECTS_BETWEEN_SEARCHES = 50_000
"""At Python's own 700, searching the imported libraries for cycles takes a tenth of a short run."""


def collect_garbage_seldom() -> None:
    """Search for reference cycles less often, and not at all as the process ends."""
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    atexit.register(gc.freeze)


def huge_pages() -> dict[str, str]:
    """For the environment of a process that runs SUMO, which can make it a tenth faster.

    SUMO chases pointers all over its heap. A setting of the user's comes last, and so wins.
    """
    tunables = ["glibc.malloc.hugetlb=1", os.environ.get("GLIBC_TUNABLES")]
    return {"GLIBC_TUNABLES": ":".join(filter(None, tunables))}
