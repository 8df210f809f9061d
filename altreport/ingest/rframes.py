"""The data frames in R's rds and RData files. Nothing else in such a file is converted, or run."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_char
from rdata.parser import RData, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser import RObjectType as Type

from altreport.arrays import Floats
from altreport.ingest import size_limits
from altreport.ingest.cells import as_text

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SEQUENCES = ("compact_intseq", "compact_realseq")
_VECTORS = (Type.LGL, Type.INT, Type.REAL, Type.CPLX, Type.STR)
# The status codes of a Surv object of type "interval".
_RIGHT, _EXACT, _LEFT, _INTERVAL = range(4)
# Kinds of object that rdata does not know, each with a kind that is laid out alike: the base namespace and
# the unbound value with the global environment, and a package with a namespace.
_LAID_OUT_ALIKE = {250: 253, 252: 253, 248: 249}
_HAS_ATTRIBUTES = 1 << 9
_DEEPEST = 10_000  # R nests each object of a workspace inside the one before it


class RFile:
    """A parsed file, whose vectors are expanded only on request."""

    def __init__(self, raw: bytes, name: str) -> None:
        self._name = name
        parsed = _parse(raw, name)
        self._root, self._encoding = parsed.object, parsed.extra.encoding or "utf-8"

    def frames(self) -> dict[str, RObject]:
        """Give the data frames by name. That of an rds file has the empty name."""
        if self._is_frame(self._root):
            return {"": self._root}
        named = self._pairs(self._root) if self._root.info.type is Type.LIST else self._items(self._root)
        return {name: node for name, node in named if self._is_frame(node)}

    def columns(self, frame: RObject) -> tuple[list[tuple[str, Any]], list[str]]:
        """Give the frame's columns with their names, and the names of those that hold no plain values."""
        items = self._items(frame)
        row_names = self._attributes(frame)["row.names"]
        rows = self._length(row_names)
        if rows == 2 and np.ma.is_masked(short := self._values(row_names)):  # R's short form: NA, -rows
            rows = abs(int(short[1]))
        size_limits.check_shape(self._name, rows, len(items))
        columns: list[tuple[str, Any]] = []
        unread = []
        for name, node in items:
            if "Surv" in self._texts(node, "class") and self._length(node) in (2 * rows, 3 * rows):
                columns += [(f"{name}.{part}", values) for part, values in self._lives(node, rows).items()]
            elif self._is_vector(node) and self._length(node) == rows:
                columns.append((name, self._column(node)))
            else:
                unread.append(name)
        return columns, unread

    def _column(self, node: RObject) -> Any:
        values, classes = self._values(node), self._texts(node, "class")
        if isinstance(values, pd.Categorical):
            return values
        if "factor" in classes:
            levels = pd.Categorical(self._values(self._attributes(node)["levels"]))
            return levels.take(np.ma.filled(values, 0) - 1, allow_fill=True)
        if "Date" in classes:
            return pd.to_datetime(_floats(values), unit="D")
        if "POSIXct" in classes:
            return pd.to_datetime(_floats(values), unit="s", utc=True)
        if "difftime" in classes:
            return pd.to_timedelta(_floats(values) * _SECONDS[self._texts(node, "units")[0]], unit="s")
        if "integer64" in classes:  # whole numbers, kept in the bytes of doubles
            return _floats(np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min))
        if values.dtype == bool:
            return pd.arrays.BooleanArray(np.ma.getdata(values), np.ma.getmaskarray(values))
        return _floats(values) if values.dtype.kind == "i" else values

    def _lives(self, node: RObject, rows: int) -> dict[str, Any]:
        """Turn a Surv object into columns that say what they mean, since its codes differ by its type."""
        *times, code = _floats(self._values(node)).reshape(-1 if rows else 3, rows)
        (kind,) = self._texts(node, "type")
        if kind in ("left", "interval"):
            code = np.where(code == 0, _LEFT, code) if kind == "left" else code
            lower = np.where(np.isin(code, (_RIGHT, _EXACT, _INTERVAL)), times[0], np.nan)
            upper = np.select(
                [code == _INTERVAL, np.isin(code, (_EXACT, _LEFT))], [times[-1], times[0]], np.nan
            )
            return {"lower": lower, "upper": upper}
        lives: dict[str, Any] = {"entry": times[0]} if len(times) == 2 else {}
        lives |= {"time": times[-1], "status": np.select([code == 0, code > 0], ["censored", "failed"], "")}
        if states := self._texts(node, "states"):
            lives["mode"] = np.array(["", *states], object)[np.nan_to_num(code).astype(int)]
        return lives

    def _unwrapped(self, node: RObject) -> RObject:
        """Give the vector behind R's wrappers. Numbers that R was yet to write as text stay numbers."""
        while self._form(node).startswith(("wrap_", "deferred_string")):
            node = node.value[1].value[0]
        return node

    def _is_vector(self, node: RObject) -> bool:
        node = self._unwrapped(node)
        return node.info.type in _VECTORS or self._form(node) in _SEQUENCES

    def _form(self, node: RObject) -> str:
        """Give the name of a vector's compact form (ALTREP), or the empty text."""
        return self._symbol(node.value[0].value[0]) if node.info.type is Type.ALTREP else ""

    def _length(self, node: RObject) -> int:
        node = self._unwrapped(node)
        return int(node.value[1].value[0]) if self._form(node) in _SEQUENCES else len(node.value)

    def _values(self, node: RObject) -> Any:
        stored = self._unwrapped(node)
        if self._form(stored) in _SEQUENCES:
            length, start, step = map(int, stored.value[1].value)
            size_limits.within(length, size_limits.ROWS, self._name, "values in one sequence")
            return start + step * np.arange(length)
        if stored.info.type is not Type.STR:
            return stored.value
        distinct = {id(item): item for item in stored.value}
        texts = {key: self._text(item) for key, item in distinct.items()}
        return pd.Categorical([texts[id(item)] for item in stored.value])

    def _text(self, node: RObject) -> str | None:
        text = convert_char(node, default_encoding=self._encoding)
        return text.decode("utf-8", "backslashreplace") if isinstance(text, bytes) else text

    def _symbol(self, node: RObject) -> str:
        return self._text((node.referenced_object or node).value) or ""

    def _pairs(self, node: RObject | None) -> Iterator[tuple[str, RObject]]:
        while node is not None and node.info.type is Type.LIST:
            yield self._symbol(node.tag) if node.tag else "", node.value[0]
            node = node.value[1]

    def _attributes(self, node: RObject) -> dict[str, RObject]:
        return dict(self._pairs(node.value[2] if node.info.type is Type.ALTREP else node.attributes))

    def _texts(self, node: RObject, attribute: str) -> list[str]:
        vector = self._attributes(node).get(attribute)
        return [] if vector is None else [as_text(value) for value in self._values(vector)]

    def _items(self, node: RObject) -> list[tuple[str, RObject]]:
        """Give the named items of a list."""
        stored = self._unwrapped(node)
        if stored.info.type is not Type.VEC:
            return []
        return list(zip(self._texts(node, "names"), stored.value, strict=False))

    def _is_frame(self, node: RObject) -> bool:
        return self._unwrapped(node).info.type is Type.VEC and "data.frame" in self._texts(node, "class")


def _floats(values: Any) -> Floats:
    return np.asarray(np.ma.filled(values.astype(float), np.nan))


def _parse(raw: bytes, name: str) -> RData:
    """Parse an unpacked rds or RData file, in bounded memory. Vectors such as 1:1e9 are not expanded."""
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
