"""Matplotlib's SVG in a plainer form, which looks the same and is quicker to print."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat

_NO_TURN = re.compile(r"rotate\(-?0 [^)]*\)")
_STYLE_SHEET = "*{stroke-linejoin: round; stroke-linecap: butt}"


def simplified(svg: str) -> str:
    """Turn styles into attributes, and drop the groups and rotations that do nothing."""
    # Without namespaces, whose prefixes ElementTree takes from whichever library registered them last.
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(svg, True)
    root = builder.close()
    if [sheet.text for sheet in root.iter("style")] == [_STYLE_SHEET]:  # another would outrank attributes
        root.remove(root.findall("defs[style]")[0])
        root.set("stroke-linejoin", "round")
        for element in root.iter():
            _unfold_style(element)
    root[:] = _contents(root)
    return ElementTree.tostring(root, "unicode") + "\n"


def _unfold_style(element: ElementTree.Element) -> None:
    declared = dict(each.split(": ", 1) for each in element.attrib.pop("style", "").split("; ") if each)
    # These two have no attribute.
    kept = [f"{name}: {declared.pop(name)}" for name in ("font", "white-space") if name in declared]
    element.attrib |= declared | ({"style": "; ".join(kept)} if kept else {})


def _contents(parent: ElementTree.Element) -> Iterator[ElementTree.Element]:
    for child in parent:
        child[:], child.tail = _contents(child), "\n"
        if _NO_TURN.fullmatch(child.get("transform", "")):
            del child.attrib["transform"]
        if child.tag == "g" and child.attrib.keys() <= {"id"}:
            yield from child
        else:
            yield child
