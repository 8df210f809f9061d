"""How a recorded results document, of any release, differs from a fresh one."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from altreport.results.addresses import Address, Leaf, children, leaves
from altreport.results.document import Results

RELATIVE, ABSOLUTE = 1e-6, 1e-10
R_RELATIVE, R_ABSOLUTE = 1e-3, 1e-5  # R's optimisers stop sooner, at a point that moves with their release

# Text under these keys is a verdict or a choice. All other text is wording.
_VERDICTS = {"status", "verdict", "primary", "dominant", "basis", "method", "distribution", "relationship"}
_VERDICTS |= {"name", "time_unit", "unbounded"}
# Every release has recorded these, so a document that lacks one has lost it.
_ALWAYS_RECORDED = re.compile(
    r"units|failures|confidence|primary|requirement/(quantile|at_least)"
    r"|(answer|models/[^/]+)/bound/(p|estimate|lower|level|verdict)"
    r"|models/[^/]+/(status|loglik|(mean|(parameters|quantiles|reliability)/[^/]+)/(estimate|se|wald/.))"
)
_LISTS = ("models", "methods", "checks", "warnings")
_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


@dataclass
class Comparison:
    compared: int = 0  # numbers and verdicts
    differences: list[str] = field(default_factory=list)
    reworded: dict[str, tuple[str, str]] = field(default_factory=dict)  # by address: recorded and fresh
    unrecorded: list[str] = field(default_factory=list)  # addresses that only the fresh document has
    unrepeated: list[str] = field(default_factory=list)  # addresses of R's work that was not done again


def compare(recorded: dict[str, Any], results: Results, *, same_release: bool) -> Comparison:
    found = Comparison()
    old, whole = dict(leaves(recorded)), results.model_dump(mode="json")
    new = dict(leaves(whole))
    for address, value in old.items():
        if address[0] == "r" or "crosscheck" in address:
            _compare_r(found, address, old, new)
        else:
            _compare(found, address, value, new.get(address))

    lost = [(kind, name) for kind in _LISTS for name in children(whole[kind])]
    lost = [(kind, name) for kind, name in lost if same_release and name not in children(recorded.get(kind))]
    found.differences += [f"{kind}/{name}: not recorded, but the fit gives it" for kind, name in lost]
    for address, value in leaves(results.model_dump(mode="json", exclude_defaults=True)):
        if address in old or address[:2] in lost or address[0] == "r" or "crosscheck" in address:
            continue
        if _ALWAYS_RECORDED.fullmatch(place := "/".join(address)) and (
            same_release or _has_model(old, address)
        ):
            _compare(found, address, None, value)
        elif not _is_wording(address, value):
            found.unrecorded.append(place)
    return found


def _has_model(old: dict[Address, Leaf], address: Address) -> bool:
    """A later release may fit more models by default."""
    return address[0] != "models" or (*address[:2], "name") in old


def _is_wording(address: Address, value: Leaf) -> bool:
    key = next((step for step in reversed(address) if not step.isdigit()), "")
    return isinstance(value, str) and key not in _VERDICTS and address != ("title",)


def _compare(
    found: Comparison,
    address: Address,
    old: Leaf,
    new: Leaf,
    within: tuple[float, float] = (RELATIVE, ABSOLUTE),
) -> None:
    place = "/".join(address)
    if _is_wording(address, old) and (new is None or isinstance(new, str)):
        same = not _only_numbers_differ(str(old), new or "")
        if same and old != new:
            found.reworded[place] = (str(old), new or "")
    else:
        found.compared += 1
        same = old == new
        if isinstance(old, float) and isinstance(new, int | float):
            same = math.isclose(old, new, rel_tol=within[0], abs_tol=within[1])
    if not same:
        found.differences.append(f"{place}: recorded {_shown(old)}, recomputed {_shown(new)}")


def _compare_r(
    found: Comparison, address: Address, old: dict[Address, Leaf], new: dict[Address, Leaf]
) -> None:
    """What R can check depends on what is installed, so only what it did both times is compared."""
    if address[0] == "r":
        return
    check = address[: address.index("crosscheck") + 1]
    match address[len(check) :]:
        case ("verdict",) if old[address] != "not_run":
            repeated = new.get(address) not in (None, "not_run")
        case ("runs", engine, "comparisons", _, "python" | "r" | "agrees"):
            repeated = (*check, "runs", engine, "comparisons", "0", "agrees") in new
        case _:
            return
    if not repeated:
        found.unrepeated.append("/".join(address))
    else:
        within = (R_RELATIVE, R_ABSOLUTE) if address[-1] == "r" else (RELATIVE, ABSOLUTE)
        _compare(found, address, old[address], new.get(address), within)


def _only_numbers_differ(old: str, new: str) -> bool:
    """The same sentence with another number is another result, unless rounding explains it."""
    pairs = zip(_NUMBER.findall(old), _NUMBER.findall(new), strict=False)
    return _NUMBER.split(old) == _NUMBER.split(new) and not all(_round_alike(*pair) for pair in pairs)


def _round_alike(*texts: str) -> bool:
    one, other = (Decimal(text.replace(",", "")).normalize() for text in texts)
    step = Decimal(1).scaleb(max(int(each.as_tuple().exponent) for each in (one, other)))
    return one == other or abs(one - other) < min(step, max(one, other) / 20)


def _shown(value: Leaf) -> str:
    if isinstance(value, str):
        return f"“{value}”"
    return "nothing" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value).lower()
