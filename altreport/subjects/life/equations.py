"""A model's equations, as a reader sees them."""

from altreport.models.spec import LINKS, Coefficient, ModelSpec

_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def symbol_of(spec: ModelSpec, coefficient: Coefficient) -> str:
    predictor = spec.predictors[coefficient.predictor]
    if coefficient.predictor != spec.driven and not predictor.terms:
        return predictor.parameter.symbol
    if coefficient.column and (usual := predictor.terms[coefficient.column - 1].symbol):
        return usual
    return ("b" if coefficient.predictor == spec.driven else "c") + str(coefficient.column).translate(
        _SUBSCRIPT
    )


def equations(spec: ModelSpec) -> list[str]:
    lines = [spec.distribution.formula]
    for index, predictor in enumerate(spec.predictors):
        if index != spec.driven and not predictor.terms:
            continue
        intercept, *slopes = (
            symbol_of(spec, coefficient)
            for coefficient in spec.coefficients
            if coefficient.predictor == index
        )
        parts = [_product(slope, term.written) for slope, term in zip(slopes, predictor.terms, strict=True)]
        left = LINKS[predictor.link].written.format(predictor.parameter.symbol)
        right = " + ".join([intercept, *parts]).replace("+ − ", "− ")
        lines.append(f"{left} = {right} {predictor.written_offset}".strip())
    return lines


def _product(slope: str, written: str) -> str:
    if written.startswith("−ln("):
        return f"− {slope} {written[1:]}"
    if written == "−T/10":
        return f"− ln({slope}) T/10"
    if written == "1/(kT)":
        return f"{slope}/(kT)"
    return (
        f"{slope} ({written})"
        if " " in written and not written.startswith(("[", "ln("))
        else f"{slope} {written}"
    )
