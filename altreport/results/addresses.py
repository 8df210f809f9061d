"""Every value of a results document under an address, such as models/weibull/quantiles/0.1/wald/0.

This reads plain JSON and not the records, so that it serves the documents of every release.
"""

from collections.abc import Iterator
from typing import Any

Address = tuple[str, ...]
Leaf = bool | int | float | str | None

# A member of a list goes by the first of these that tells it from the others, or else by its position.
_IDENTIFIERS = ("name", "mode", "engine", "p", "time")


def children(node: Any) -> dict[str, Any]:
    if not isinstance(node, list):
        return node if isinstance(node, dict) else {}
    for key in _IDENTIFIERS:
        named = {str(item[key]): item for item in node if isinstance(item, dict) and key in item}
        if len(named) == len(node):
            return named
    return {str(position): item for position, item in enumerate(node)}


def leaves(node: Any, address: Address = ()) -> Iterator[tuple[Address, Leaf]]:
    if not isinstance(node, dict | list):
        yield address, node
    for key, child in children(node).items():
        yield from leaves(child, (*address, key))
