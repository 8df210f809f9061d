"""How a recorded results document, of any release, differs from a fresh one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from altreport.pipeline.corrections import Correction
from altreport.results.addresses import Address, Leaf, leaves
from altreport.results.document import Results

RELATIVE, ABSOLUTE = 1e-6, 1e-10
R_RELATIVE, R_ABSOLUTE = 1e-3, 1e-5  # R's optimisers stop sooner, at a point that moves with their release
# Rounding differs between processors. It decides which of several starts gives a fit, whose curvature is
# taken up to 1e-5 from the peak, and whether a bootstrap counts a repeat that barely has an estimate.
CURVATURE_RELATIVE, LOSSY_BOOTSTRAP_RELATIVE = 1e-4, 1e-3
_OF_CURVATURE = re.compile(r".*/(se|wald/[01]|covariance/\d+/\d+)")
_OF_BOOTSTRAP = re.compile(r".*/bootstrap/[01]")

# Text under these keys is a verdict or a choice. All other text is wording.
_VERDICTS = {"status", "verdict", "primary", "dominant", "basis", "method", "distribution", "relationship"}
_VERDICTS |= {"name", "time_unit", "unbounded"}
# Every release has recorded these, so a document that lacks one has lost it.
_ALWAYS_RECORDED = re.compile(
    r"units|failures|confidence|primary|requirement/(quantile|at_least)"
    r"|(answer|models/[^/]+)/bound/(p|estimate|lower|level|verdict)"
    r"|models/[^/]+/(status|loglik|(mean|(parameters|quantiles|reliability)/[^/]+)/(estimate|se|wald/.))"
)
# Later releases may judge the assumptions otherwise, with no change to any estimate or limit.
_JUDGEMENTS = re.compile(
    r"(checks|warnings|assumptions|answer/ratings)/.*|primary_reason|script/(text|note)|.*/(plausible|bootstrap/(most_)?failed)"
)
# Another search now finds the bound on a rated stress, and ends a little elsewhere.
_OF_A_RATED_STRESS = re.compile(r"methods/[^/]+/values/lower_bound/.*")
# A limit that an earlier release did not find, and what it said of that.
_UNFOUND = re.compile(r".*/((likelihood|bootstrap|exact)/[01]|unbounded/\d+)")
_HEADLINE = ("answer", "sentence"), ("answer", "requirement")
_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


@dataclass
class RecordComparison:
    compared: int = 0  # numbers and verdicts
    differences: list[str] = field(default_factory=list)
    reworded: dict[str, tuple[str, str]] = field(default_factory=dict)  # by address: recorded and fresh
    revised: list[str] = field(default_factory=list)  # checks and refusals that a later release has changed
    superseded: dict[str, list[str]] = field(default_factory=dict)  # differences, by the fault behind them
    unrecorded: list[str] = field(default_factory=list)  # addresses that only the fresh document has
    unrepeated: list[str] = field(default_factory=list)  # addresses of R's work that was not done again


def compare(
    recorded: dict[str, Any],
    results: Results,
    others: Sequence[Results] = (),
    *,
    same_release: bool,
    corrections: Sequence[Correction] = (),
) -> RecordComparison:
    """Compare a record with fresh results. Within one release everything must match, wording too.

    `others` are results under choices that an earlier release may have made. Any may confirm a value.
    A difference that one of the `corrections` explains is set apart.
    """
    comparison, old = RecordComparison(), dict(leaves(recorded))
    new, *alternatives = (dict(leaves(document.model_dump(mode="json"))) for document in [results, *others])
    refused = [] if same_release else _now_fitted(old, new)
    comparison.revised += [f"{'/'.join(model)}: had no estimate, and now has one" for model in refused]

    def left_out(address: Address) -> bool:
        return address[0] == "r" or any(address[: len(model)] == model for model in refused)

    for address, value in old.items():
        if left_out(address):
            continue
        if "crosscheck" in address:
            _compare_r(comparison, address, old, new)
        elif same_release:
            _compare(comparison, address, value, new.get(address), _tolerance(address, old))
        else:
            _compare_earlier(
                comparison, address, old, [document.get(address) for document in [new, *alternatives]]
            )

    for address, value in leaves(results.model_dump(mode="json", exclude_defaults=True)):
        if address in old or left_out(address) or "crosscheck" in address:
            continue
        place = "/".join(address)
        if same_release or (_ALWAYS_RECORDED.fullmatch(place) and _has_model(old, address)):
            _compare(comparison, address, None, value)
        elif not _is_wording(address, value):
            comparison.unrecorded.append(place)
    for correction in corrections:
        if explained := [
            difference
            for difference in comparison.differences
            if correction.covers(difference.partition(": recorded")[0])
        ]:
            comparison.superseded[correction.fault] = explained
            comparison.differences = [
                difference for difference in comparison.differences if difference not in explained
            ]
    return comparison


def _tolerance(address: Address, record: dict[Address, Leaf]) -> tuple[float, float]:
    """Give the relative and absolute differences that rounding can make to a value."""
    place, beside = "/".join(address), address[:-1]
    wald_bound = address[-1] == "lower" and record.get((*beside, "method")) == "wald"
    # The cross-check's copy of a limit does not name its method. The limit itself is compared too.
    copied = address[-1] == "python" and record.get((*beside, "kind")) in ("se", "limit")
    if wald_bound or copied or _OF_CURVATURE.fullmatch(place):
        return CURVATURE_RELATIVE, ABSOLUTE
    if _OF_BOOTSTRAP.fullmatch(place) and record.get((*address[:2], "bootstrap", "most_failed")):
        return LOSSY_BOOTSTRAP_RELATIVE, ABSOLUTE
    return RELATIVE, ABSOLUTE


def _now_fitted(old: dict[Address, Leaf], new: dict[Address, Leaf]) -> list[Address]:
    """The models that an earlier release refused, and this one fits."""
    return [
        address[:-1]
        for address, status in old.items()
        if address[-1] == "status" and address[0] != "checks" and status != "ok" and new.get(address) == "ok"
    ]


def _has_model(old: dict[Address, Leaf], address: Address) -> bool:
    """Tell whether the record has the model that an address lies in.

    A later release may fit more models by default.
    """
    return address[0] != "models" or (*address[:2], "name") in old


def _is_wording(address: Address, value: Leaf) -> bool:
    key = next((step for step in reversed(address) if not step.isdigit()), "")
    return isinstance(value, str) and key not in _VERDICTS and address != ("title",)


def _same(old: Leaf, new: Leaf, within: tuple[float, float] = (RELATIVE, ABSOLUTE)) -> bool:
    if isinstance(old, float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=within[0], abs_tol=within[1])
    if isinstance(old, str) and isinstance(new, str) and old != new:
        return _NUMBER.split(old) == _NUMBER.split(new) and not _only_numbers_differ(old, new)
    return old == new


def _compare(
    comparison: RecordComparison,
    address: Address,
    old: Leaf,
    new: Leaf,
    within: tuple[float, float] = (RELATIVE, ABSOLUTE),
) -> None:
    wording = _is_wording(address, old)
    comparison.compared += not wording
    if not (_same(old, new, within) if wording or not isinstance(old, str) else old == new):
        comparison.differences.append(_change(address, old, new))


def _compare_earlier(
    comparison: RecordComparison, address: Address, record: dict[Address, Leaf], news: list[Leaf]
) -> None:
    """Compare a value of an earlier release, which may have been worded or judged otherwise."""
    old, place = record[address], "/".join(address)
    within = (
        (CURVATURE_RELATIVE, ABSOLUTE) if _OF_A_RATED_STRESS.fullmatch(place) else _tolerance(address, record)
    )
    new = next((new for new in news if _same(old, new, within)), news[0])
    if _JUDGEMENTS.fullmatch(place) or (_UNFOUND.fullmatch(place) and not isinstance(old, float)):
        if not _same(old, new) and not _is_wording(address, old):
            comparison.revised.append(_change(address, old, new))
    elif _is_wording(address, old) and (new is None or isinstance(new, str)):
        claims = address in _HEADLINE and record.get(("answer", "bound", "lower")) is not None
        if not _same(old, new) and all(_contradicts(str(old), str(new or ""), claims) for new in news):
            comparison.differences.append(_change(address, old, new))
        elif old != new:
            comparison.reworded[place] = (str(old), new or "")
    else:
        _compare(comparison, address, old, new, within)


def _contradicts(old: str, new: str, claims: bool) -> bool:
    """A sentence that claims a life may be worded otherwise, but can hold no number of its own."""
    supported = _NUMBER.findall(new)
    foreign = any(
        not any(_round_alike(number, other) for other in supported) for number in _NUMBER.findall(old)
    )
    return _only_numbers_differ(old, new) or (claims and foreign)


def _change(address: Address, old: Leaf, new: Leaf) -> str:
    return f"{'/'.join(address)}: recorded {_shown(old)}, recomputed {_shown(new)}"


def _compare_r(
    comparison: RecordComparison, address: Address, old: dict[Address, Leaf], new: dict[Address, Leaf]
) -> None:
    """What R can check depends on what is installed, so only what it did both times is compared."""
    check = address[: address.index("crosscheck") + 1]
    match address[len(check) :]:
        case ("verdict",) if old[address] != "not_run":
            repeated = new.get(address) not in (None, "not_run")
        case ("runs", engine, "comparisons", _, "python" | "r" | "agrees"):
            repeated = (*check, "runs", engine, "comparisons", "0", "agrees") in new
        case _:
            return
    if not repeated:
        comparison.unrepeated.append("/".join(address))
    else:
        within = (R_RELATIVE, R_ABSOLUTE) if address[-1] == "r" else _tolerance(address, old)
        _compare(comparison, address, old[address], new.get(address), within)


def _only_numbers_differ(old: str, new: str) -> bool:
    """Tell whether two sentences are the same but for a number that rounding does not explain."""
    pairs = zip(_NUMBER.findall(old), _NUMBER.findall(new), strict=False)
    return _NUMBER.split(old) == _NUMBER.split(new) and not all(_round_alike(*pair) for pair in pairs)


def _round_alike(*texts: str) -> bool:
    one, other = (Decimal(text.replace(",", "")).normalize() for text in texts)
    step = Decimal(1).scaleb(max(int(text.as_tuple().exponent) for text in (one, other)))
    return one == other or abs(one - other) < min(step, max(one, other) / 20)


def _shown(value: Leaf) -> str:
    if isinstance(value, str):
        return f"“{value}”"
    return "nothing" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value).lower()
