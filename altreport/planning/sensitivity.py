"""What each design gives if a planning value is wrong."""

from collections.abc import Iterator, Mapping

from altreport import wording
from altreport.errors import InputError
from altreport.planning.design import Design
from altreport.planning.evaluation import condition_label, outlooks
from altreport.planning.information import information, inverted, log_life_error, precision_factor
from altreport.planning.schema import KnownLife, Values
from altreport.planning.values import Truth, changed
from altreport.results.planning import DesignName, Sensitivity
from altreport.results.records import finite


def pivot_words(truth: Truth, pivot: KnownLife) -> str:
    study = truth.model.study
    where = condition_label(study, pivot.at) if pivot.at else "use"
    return f"the {wording.quantile_name(pivot.quantile)}" + f" at {where}" * bool(study.stresses)


def sensitivity(
    truth: Truth, designs: Mapping[DesignName, Design], pivot: KnownLife, confidence: float
) -> tuple[list[Sensitivity], str]:
    """The rows, and a note on how the values were changed."""
    rows, impossible = [], []
    for label, change in _changes(truth, pivot):
        try:
            other = changed(truth, change, pivot)
        except InputError:
            impossible.append(label.lower())
            continue
        for name, design in designs.items():
            levels, steps = outlooks(other, design)
            error = log_life_error(other, inverted(information(other, design))[0])
            rows.append(
                Sensitivity(
                    change=label,
                    design=name,
                    life=other.life,
                    precision=finite(float(precision_factor(error, confidence))),
                    fewest_failures=min(each.expected_failures for each in (*levels, *steps)),
                )
            )
    first = truth.model.readings[0]
    held = first.symbol if first.power else pivot_words(truth, pivot)
    note = (
        f"One value is changed at a time, and the test is not. Where it is not life itself, {held} is held."
    )
    if impossible:
        note += f" The model gives no life with {wording.listing(impossible, 'or')}."
    return rows, note


def _changes(truth: Truth, pivot: KnownLife) -> Iterator[tuple[str, Values]]:
    yield "As planned", Values(life=[pivot])
    for word, ratio in (("halved", 0.5), ("doubled", 2.0)):
        yield f"Life {word}", Values(life=[pivot.model_copy(update={"time": pivot.time * ratio})])
    for reading, b in list(zip(truth.model.readings, truth.coefficients, strict=True))[1:]:
        for word, ratio in (("smaller", 0.8), ("larger", 1.2)):
            value = ratio * float(reading.stated(b))
            shown = wording.with_unit(wording.number(value, 3), reading.unit)
            yield f"{reading.label} 20% {word} ({shown})", Values.model_validate({reading.name: value})
