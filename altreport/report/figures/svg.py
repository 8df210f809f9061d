"""matplotlib's SVG as the same picture in fewer parts, which a PDF draws sooner."""

import re

_DEFAULTS = re.compile(r'(<svg [^>]*)>(.*?)<style type="text/css">\*\{([^}]*)\}</style>', re.DOTALL)
_TAG = re.compile(r"\s*<[^>]*>")
_NAMING_GROUP = re.compile(r'\s*<g id="[^"]*"/?>')
_STYLE = re.compile(r' style="(?!font:)([^"]*)"')  # the shorthand of matplotlib 3.9 has no attribute
_NO_TURN = re.compile(r' transform="rotate\(-?0 [^"]*"')


def flattened(svg: str) -> str:
    """Drop the groups that only name their content, and write styles as attributes. Text is left alone."""
    dropped: list[bool] = []  # for each group that is open

    def plain(match: re.Match[str]) -> str:
        tag, idle = match[0], bool(_NAMING_GROUP.fullmatch(match[0]))
        if tag.endswith("</g>"):
            idle = dropped.pop()
        elif re.match(r"\s*<g\b", tag) and not tag.endswith("/>"):
            dropped.append(idle)
        return "" if idle else _STYLE.sub(_as_attributes, _NO_TURN.sub("", tag))

    # A rule for all elements would outrank their attributes, so they inherit it instead.
    return _TAG.sub(plain, _DEFAULTS.sub(r'\1 style="\3">\2', svg, count=1))


def _as_attributes(style: re.Match[str]) -> str:
    return "".join(' {}="{}"'.format(*declaration.split(": ", 1)) for declaration in style[1].split("; "))
