"""Running the benchmarks through the same reading, analysis and cross-check as any study."""

import os
import platform
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from altreport import wording
from altreport.analysis.study import analyse
from altreport.crosscheck.environment import time_limit, without_paths
from altreport.crosscheck.run import run_crosscheck
from altreport.ingest.reader import read_life_table
from altreport.progress import steps
from altreport.qualification.catalogue import Benchmark, Catalogue, ReferenceValue
from altreport.results.addresses import children
from altreport.results.document import Results, RSession, crosschecked
from altreport.results.model import ModelResult
from altreport.results.qualification import BenchmarkResult, CheckedValue, Qualification, RVerdict
from altreport.results.records import METHOD_LABELS

_MOST_R_SESSIONS = 4


def qualify(catalogue: Catalogue) -> Qualification:
    time_limit()  # a bad setting is the user's to mend, and no failure of a benchmark
    # Starting R takes most of the time, so it works on the earlier benchmarks while Python fits the next.
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_R_SESSIONS))
    try:
        started = [_start(benchmark, pool) for benchmark in steps("fitting", catalogue.benchmarks)]
        judged, sessions = [], []
        for benchmark, (results, checking) in zip(
            steps("checking in R", catalogue.benchmarks), started, strict=True
        ):
            error = checking.exception()
            results = results if error else checking.result()
            judged.append(_judged(benchmark, results, error))
            sessions += [results.r] if results and results.r else []
    finally:
        pool.shutdown(cancel_futures=True)
    unreached = RSession(bridge=None, versions={}, note="No benchmark got as far as R.")
    session = max(sessions, key=lambda session: len(session.versions), default=unreached)
    return Qualification(
        format=1,
        passed=all(value.passed for value in judged),
        system=f"{platform.system()} on {platform.machine()}",
        r=session,
        sources=catalogue.sources,
        benchmarks=judged,
    )


def _start(benchmark: Benchmark, pool: ThreadPoolExecutor) -> tuple[Results | None, Future[Results]]:
    """The results, and the same with R's verdicts to come."""
    try:
        study = benchmark.as_study()
        table = read_life_table(study)
        results = analyse(study, table)
    except Exception as error:  # on a broken installation this is the finding, and the report must hold it
        stopped = Future[Results]()
        stopped.set_exception(error)
        return None, stopped

    def checked() -> Results:
        with TemporaryDirectory(prefix="altreport-") as folder:
            return run_crosscheck(study, table, results, Path(folder))

    return results, pool.submit(checked)


def _judged(benchmark: Benchmark, results: Results | None, error: BaseException | None) -> BenchmarkResult:
    document = results.model_dump(mode="json") if results else {}
    return BenchmarkResult(
        name=benchmark.name,
        title=benchmark.title,
        about=benchmark.about,
        error=without_paths(f"{type(error).__name__}: {error}") if error else None,
        values=[
            _checked(document, address, expected)
            for expected in benchmark.expected
            for address in expected.values
        ],
        crosschecks=_r_verdicts(results) if results else [],
    )


def _checked(document: dict[str, Any], address: str, wanted: ReferenceValue) -> CheckedValue:
    analysis, quantity, obtained = look_up(document, address)
    expected, tolerance = wanted.values[address], wanted.relative or wanted.absolute
    difference = None
    if isinstance(expected, int | float) and isinstance(obtained, int | float):
        difference = abs(obtained - expected) / (abs(expected) if wanted.relative else 1)
    return CheckedValue(
        address=address,
        analysis=analysis,
        quantity=quantity,
        expected=expected,
        obtained=obtained,
        difference=difference,
        tolerance=tolerance,
        measure="relative" if wanted.relative else "absolute",
        source=wanted.source,
        passed=obtained == expected if difference is None else difference <= tolerance,
    )


def _r_verdicts(results: Results) -> list[RVerdict]:
    verdicts = []
    for checked in crosschecked(results):
        if (check := checked.crosscheck) and (checked.status == "ok" or check.verdict != "not_run"):
            verdicts.append(
                RVerdict(
                    analysis=called(
                        checked.label if isinstance(checked, ModelResult) else checked.title, checked.name
                    ),
                    verdict=check.verdict,
                    engines=check.engines,
                    independent=any(run.independent and not run.failure for run in check.runs),
                    compared=sum(len(run.comparisons) for run in check.runs),
                    reason=check.reason,
                )
            )
    return verdicts


_WORDS = {
    "loglik": "log-likelihood",
    "mean": "mean life",
    "life_ratio": "ratio of lives",
    "responses": "typical value",
    "crossing": "age at which the bound meets the limit",
    "se": "standard error",
    "p_value": "p-value",
    "0": "lower",
    "1": "upper",
    **{str(method): label for method, label in METHOD_LABELS.items()},
}
_UNSPOKEN = {
    *("parameters", "derived", "quantiles", "values", "tests"),
    *("limits", "estimate", "conditions", "groups"),
}


def called(label: str, name: str) -> str:
    """A model that goes by its name keeps that name's spelling."""
    return label if label == name else wording.capitalised(label)


def look_up(document: dict[str, Any], address: str) -> tuple[str, str, float | str | None]:
    """The analysis, the quantity and the value, which is None when the document has none there."""
    kind, name, *steps = address.split("/")
    node = children(document.get(kind)).get(name, {})
    analysis, words = called(node.get("label") or node.get("title") or name, name), []
    analysis += f" against {node['against']}" if "against" in node else ""
    for step in steps:
        node = children(node).get(step)
        known = node if isinstance(node, dict) else {}
        if "p" in known:
            words.append(wording.quantile_name(known["p"]))
        elif "time" in known:
            words.append(f"at {wording.stated(known['time'])}")
        elif "label" in known:
            words.append(wording.heading(known["label"], known.get("unit")))
        elif step in ("0", "1"):
            words[-1] = f"{_WORDS[step]} {words[-1]} limit"
        elif step not in _UNSPOKEN:
            words.append(_WORDS.get(step, step))
    value = node if isinstance(node, int | float | str) else None
    return analysis, wording.capitalised(", ".join(words)), value
