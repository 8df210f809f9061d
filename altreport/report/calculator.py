"""The calculator of the HTML page. It is no section of the report, so no other format has it."""

import json
import math
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

from markupsafe import Markup

from altreport import wording
from altreport.resources import resource
from altreport.results.calculator import Axis, Calculator
from altreport.results.document import Results
from altreport.units import HOURS_PER_YEAR, hours_in, symbol


@dataclass(frozen=True)
class Control:
    label: str
    start: float
    remedy: str = ""  # for a value that cannot be used
    categories: Sequence[str] = ()
    low: float = 0
    high: float | None = None
    scale: str = "linear"  # of the slider
    slider: tuple[float, float, float] = (0, 1, 1)  # its ends and its step, on that scale


@dataclass(frozen=True)
class CalculatorPanel:
    values: str  # JSON
    controls: list[Control]
    bound: str
    method: str
    script: Markup

    @property
    def script_hash(self) -> str:
        """What lets this script, and no other, past the page's content security policy."""
        return f"sha256-{b64encode(sha256(self.script.encode()).digest()).decode()}"


def calculator_panel(results: Results, stored: Calculator | None) -> CalculatorPanel | None:
    claim, unit = results.answer.bound, results.time_unit
    if stored is None or claim is None or claim.lower is None or claim.p is None:
        return None
    hours = hours_in(unit) or 0
    values = stored.model_dump(mode="json") | {
        "claim": claim.model_dump(include={"p", "estimate", "lower"}),
        "digits": results.answer.digits,
        "unit": symbol(unit) if unit else "",
        "years": hours / HOURS_PER_YEAR if hours < HOURS_PER_YEAR else 0,
    }
    start, low, high = (float(f"{100 * share:.12g}") for share in (claim.p, *stored.shares))
    first, last, middle = stored.logits[0], stored.logits[-1], math.log(stored.mission)
    share = Control(
        "Share failed (%)",
        start,
        f"Set the share failed from {wording.stated(low)}% to {wording.stated(high)}%.",
        low=low,
        high=high,
        scale="share",
        slider=(first, last, round((last - first) / 80, 9)),
    )
    mission = Control(
        wording.heading("Mission time", unit),
        stored.mission,
        "Set a mission time above zero.",
        scale="log",
        slider=(middle - 6, middle + 6, 0.12),
    )
    return CalculatorPanel(
        json.dumps(values, separators=(",", ":")),
        [*map(_stress_control, stored.axes), share, mission],
        wording.lower_bound(claim.level),
        _method(stored),
        Markup((resource("templates") / "calculator.js").read_text("ascii")),
    )


def _stress_control(axis: Axis) -> Control:
    if axis.categories:
        return Control(axis.name, int(axis.use), categories=axis.categories)
    label = wording.heading(axis.name, axis.unit or None)
    remedy = f"Set {label} from {wording.stated(axis.low)} to {wording.stated(axis.high)}."
    return Control(
        label, axis.use, remedy, low=axis.low, high=axis.high, slider=(axis.low, axis.high, axis.step)
    )


def _method(stored: Calculator) -> str:
    first, *others = stored.models
    bounds = wording.listing(dict.fromkeys(model.method for model in stored.models), "or")
    models = wording.listing(model.label for model in stored.models)
    sentences = [f"Estimates are from the {first.label} model."] if stored.has_estimate else []
    if not stored.why_no_bound:
        sentences.append(
            f"Bounds are by the {bounds} "
            f"method{f', and the lowest of the {models} models' if others else ''}. Away from the first "
            "page’s settings they are approximate: a report at those settings would claim within about 10% "
            "more or less. Where it could differ by more, no bound is shown."
        )
    if any(axis.tested for axis in stored.axes):
        sentences.append(
            "A plot shows life on a log scale, with the bound dashed and the tested range shaded."
        )
    return wording.sentences(*sentences, "The first page’s warnings and assumptions apply here too.")
