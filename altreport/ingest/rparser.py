"""Parsing R's saved files into a tree, with the rdata library, in bounded memory."""

import sys
from typing import Any

from rdata.parser import RData, RObject, RObjectInfo, RObjectType, parse_data

from altreport.ingest import size_limits

# Kinds of object that rdata does not know, each with a kind that is laid out alike: the base namespace and
# the unbound value with the global environment, and a package with a namespace.
_LAID_OUT_ALIKE = {250: 253, 252: 253, 248: 249}
_HAS_ATTRIBUTES = 1 << 9
_DEEPEST = 10_000  # R nests each object of a workspace inside the one before it


def parse(raw: bytes, name: str) -> RData:
    """Parse an unpacked rds or RData file. Compact vectors, such as 1:1e9, are not expanded."""
    depth = sys.getrecursionlimit()
    sys.setrecursionlimit(max(depth, _DEEPEST))
    try:
        return _parse_bounded(raw, name)
    except (ImportError, AttributeError, TypeError):
        # The limits rest on rdata's private parsers. Its public one reads the same values without them.
        return parse_data(raw, expand_altrep=False)
    finally:
        sys.setrecursionlimit(depth)


def _parse_bounded(raw: bytes, name: str) -> RData:
    from rdata.parser._ascii import ParserASCII
    from rdata.parser._xdr import ParserXDR

    stream = memoryview(raw)[5 if raw.startswith(b"RD") else 0 :]
    bases = (_Bounded, ParserXDR) if stream[0] == ord("X") else (_BoundedText, ParserASCII)
    parser = type("Parser", bases, {})(stream[2:], name)
    parsed: RData = parser.parse_all()
    parser.check_complete()
    return parsed


class _Bounded:
    """Adds limits to one of rdata's parsers, and lets it pass over what a workspace holds beside tables."""

    _unread_flags: int | None = None

    def __init__(self, stream: memoryview, name: str) -> None:
        self._library: Any = super()
        self._library.__init__(stream, expand_altrep=False, altrep_constructor_dict={})  # type: ignore[misc]
        self._name = name
        self._objects = self._elements = 0
        self._texts: dict[tuple[bytes | None, int], RObject] = {}

    def parse_int(self) -> int:
        flags, self._unread_flags = self._unread_flags, None
        return int(self._library.parse_int()) if flags is None else flags

    def parse_R_object(self, references: Any = None, repeats: Any = None, info_int: int | None = None) -> Any:
        if not info_int:  # in byte code, the caller has read the flags
            flags = self.parse_int()
            if flags & 0xFF == RObjectType.RAW.value:
                self._skip_bytes(self.parse_int())
                info = RObjectInfo(RObjectType.RAW, False, bool(flags & _HAS_ATTRIBUTES), False, 0, 0)
                return RObject(info, None, self.parse_R_object(references) if info.attributes else None)
            self._unread_flags = _LAID_OUT_ALIKE.get(flags, flags)
        node = self._library.parse_R_object(references, repeats, info_int)
        if node.info.type is RObjectType.CHAR:  # a text that repeats is kept once
            kept = self._texts.setdefault((node.value, node.info.gp), node)
            if kept is not node:
                return kept
        self._objects += 1
        self._within(self._objects, size_limits.R_OBJECTS, "R objects and different texts")
        return node

    def _parse_vector_value(self, references: Any, repeats: Any = None) -> list[RObject]:
        length = self.parse_int()
        self._elements += max(length, 0)
        self._within(self._elements, size_limits.R_ELEMENTS, "texts and list items")
        return [self.parse_R_object(references, repeats) for _ in range(length)]

    def _skip_bytes(self, length: int) -> None:
        self._library.parse_string(length)

    def _within(self, amount: int, limit: int, what: str) -> None:
        size_limits.within(amount, limit, self._name, what, "Save the table alone, with write.csv().")


class _BoundedText(_Bounded):
    def _skip_bytes(self, length: int) -> None:
        for _ in range(length):
            if not self._library._readline():
                raise EOFError("it ends too soon")
