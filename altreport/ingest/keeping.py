"""Keeping what was parsed, for a caller that reads one file again and again. By default nothing is kept."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Parsed = TypeVar("Parsed")

_MOST = 24
_store: ContextVar[dict[Hashable, Any] | None] = ContextVar("store", default=None)


@contextmanager
def keeping(store: dict[Hashable, Any]) -> Iterator[None]:
    """Keep in `store` what is parsed in this block. The caller must empty it when the file changes."""
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


def kept(key: Hashable, parse: Callable[[], Parsed]) -> Parsed:
    """Give what `parse` gives, or gave for the same key. It must not be altered."""
    if (store := _store.get()) is None:
        return parse()
    parsed: Parsed = store.pop(key) if key in store else parse()
    store[key] = parsed
    if len(store) > _MOST:
        del store[next(iter(store))]
    return parsed
