"""The outcome of a qualification in words, alike in the report and the terminal."""

from altreport import wording
from altreport.report.agreement import Agreement
from altreport.report.blocks import KeyFigure
from altreport.results.qualification import Qualification


def written(value: float | str | None) -> str:
    """Print ten digits, so that the reader can check the tightest tolerance."""
    return wording.MISSING if value is None else wording.stated(value).replace("_", " ")


def outcome(qualification: Qualification) -> str:
    values, benchmarks = qualification.values, wording.counted(len(qualification.benchmarks), "benchmark")
    if qualification.passed:
        return f"This installation reproduced all {len(values)} expected values of {benchmarks}."
    failed, missed = (
        sum(not benchmark.passed for benchmark in qualification.benchmarks),
        sum(not v.passed for v in values),
    )
    return (
        f"This installation failed {failed} of {benchmarks}, and missed {missed} of the {len(values)} "
        "expected values. Do not rely on it until the cause is found."
    )


def r_agreement(qualification: Qualification) -> Agreement:
    fits, agreeing, differing = (
        qualification.fits(),
        qualification.fits("agrees"),
        qualification.fits("differs"),
    )
    if differing:
        return Agreement("Disagrees", "bad", f"R disagrees with {len(differing)} of the {len(fits)} results.")
    if not agreeing:
        why = (
            qualification.r.note
            if qualification.r.bridge is None
            else next((fit.reason for fit in fits), None)
        )
        sentence = f"R checked nothing here, so the cross-check is not qualified. {why or ''}"
        return Agreement("Not run", "caution", sentence.strip())
    if len(agreeing) < len(fits):
        sentence = f"R repeated {len(agreeing)} of the {len(fits)} results here and agrees with those."
        return Agreement("Agrees in part", "caution", f"{sentence} The report says why it left the others.")
    return Agreement("Agrees", "good", f"R repeated all {len(fits)} results here and agrees.")


def failures(qualification: Qualification) -> list[str]:
    sentences = []
    for benchmark in qualification.benchmarks:
        if benchmark.error:
            sentences.append(f"{benchmark.title}. It stopped with {benchmark.error}")
            continue
        sentences += [
            f"{benchmark.title}. {value.analysis}. {value.quantity}: "
            f"expected {written(value.expected)}, "
            f"obtained {'nothing' if value.obtained is None else written(value.obtained)}."
            for value in benchmark.values
            if not value.passed
        ]
        differing = [fit.analysis for fit in benchmark.crosschecks if fit.verdict == "differs"]
        sentences += [f"{benchmark.title}. R disagrees with: {analysis}." for analysis in differing]
    return sentences


def key_figures(qualification: Qualification) -> list[KeyFigure]:
    met, r = sum(value.passed for value in qualification.values), r_agreement(qualification)
    passed = (
        f"{sum(benchmark.passed for benchmark in qualification.benchmarks)} of "
        f"{len(qualification.benchmarks)} passed"
    )
    repeated = (
        f"{len(qualification.fits('agrees', 'differs'))} of {len(qualification.fits())} results repeated"
    )
    return [
        KeyFigure(
            "Benchmarks", *(("Passed", passed, "good") if qualification.passed else ("Failed", passed, "bad"))
        ),
        KeyFigure("Values", f"{met} of {len(qualification.values)}", "within tolerance"),
        KeyFigure("Cross-check in R", r.headline, repeated, r.tone),
    ]
