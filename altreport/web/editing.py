"""Changing keys in a study's text, so that its comments and its other keys stay as they were written."""

from collections.abc import Mapping
from io import StringIO
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from altreport.ingest.revising import Edits, KeyPath
from altreport.study.schema import Study

_ORDER = list(dict.fromkeys(["title", *Study.model_fields]))
_LINE_EACH = (("stresses",), ("document",), ("headings",))
_MAY_BE_EMPTY = ("time", "degradation")  # which say something by being there


def edited(text: str, edits: Edits) -> str:
    if not edits:
        return text
    yaml = YAML(pure=True)
    yaml.preserve_quotes, yaml.width = True, 10_000
    document = yaml.load(text) or CommentedMap()
    for path, value in edits.items():
        if value is None:
            _remove(document, path)
        else:
            _put(document, path, value)
    yaml.dump(document, written := StringIO())
    return written.getvalue()


def _put(document: CommentedMap, path: KeyPath, value: Any) -> None:
    section = document
    for depth, key in enumerate(path[:-1], 1):
        if not isinstance(section.get(key), Mapping):
            _put(document, path[:depth], {})
        section = section[key]
        if not section and path[:depth] not in _LINE_EACH:
            section.fa.set_flow_style()
    if section is document and path[0] not in document:
        later = [at for at, key in enumerate(document) if key in _ORDER[_ORDER.index(path[0]) + 1 :]]
        document.insert(min(later, default=len(document)), path[0], _styled(value, path))
    else:
        section[path[-1]] = _styled(value, path)


def _remove(section: CommentedMap, path: KeyPath) -> None:
    """Remove a key, and each section that this leaves empty."""
    key, inner = path[0], section.get(path[0])
    if len(path) > 1 and isinstance(inner, CommentedMap):
        _remove(inner, path[1:])
    if key in section and (len(path) == 1 or (inner == {} and key not in _MAY_BE_EMPTY)):
        del section[key]


def _styled(value: Any, path: KeyPath) -> Any:
    """Write a section on one line, as the manual does."""
    styled: CommentedMap | CommentedSeq
    if isinstance(value, Mapping):
        styled = CommentedMap({key: _styled(inner, (*path, key)) for key, inner in value.items()})
    elif isinstance(value, list):
        styled = CommentedSeq(_styled(inner, path) for inner in value)
    else:
        return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
    if path not in _LINE_EACH:
        styled.fa.set_flow_style()
    return styled
