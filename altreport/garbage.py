"""Keeps Python's garbage collector from slowing processes that load large libraries and soon end."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # by default 700, which walks each library many times as it loads


def collect_rarely() -> None:
    """Look for cyclic garbage seldom, and not at all on the way out."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
