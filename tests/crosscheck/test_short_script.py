"""analysis.R: short, able to run alone, and able to disagree."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from altreport import Study
from altreport.analysis.study import analyse
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.short.script import write_short_script
from altreport.ingest.reader import read_life_table
from altreport.observations.life_table import LifeTable
from altreport.report.agreement import agreement
from altreport.report.blocks import Code
from altreport.report.sections.crosscheck import short_script
from altreport.resources import resource
from altreport.results.findings import needs_attention
from altreport.study.loading import load_study
from tests.crosscheck.studies import ARRHENIUS, Fitted, example, fitted, rscript, simulated

HOSTILE = 'a"); stop("ran"); ("\n`{é}\\'
FACTOR = {"relationship": "factor", "use": "a"}
ASSUMED = ARRHENIUS | {"coefficient": 0.4}


def study_of(model, celsius=ARRHENIUS, table=None, **keys):
    table = table or simulated(3, 30)
    stresses = {"celsius": celsius} if celsius else {}
    table = replace(table, stresses={name: table.stresses[name] for name in stresses})
    return fitted(table, stresses=stresses, models=[model], **keys)


def hostile():
    table = simulated(3, 30, categories=("=1+1", HOSTILE))
    stresses = {"if": ARRHENIUS, HOSTILE: FACTOR | {"use": "=1+1"}}
    table = replace(table, stresses=dict(zip(stresses, table.stresses.values(), strict=True)))
    time = {"column": "life", "unit": HOSTILE}
    return fitted(table, stresses=stresses, models=["exponential"], title=HOSTILE, time=time)


def stepped():
    return example("step-voltage", models=["weibull"], profile=load_study(STEPPED).model_dump()["profile"])


def measured(stresses, degradation=None, **keys):
    """Strength that falls with the root of time, and faster when hot, in nine units of three batches."""
    random, unit, months = np.random.default_rng(1), np.arange(45) // 5, np.resize([0, 3, 6, 12, 18], 45)
    celsius = 60 + 20 * (unit % 3) * bool(stresses)
    rate = np.exp(0.04 * (celsius - 60) + random.normal(0, 0.2, 9)[unit])
    strength = 100 + random.normal(0, 1, 9)[unit] - rate * months**0.5 + random.normal(0, 0.3, 45)
    frame = pd.DataFrame(
        {"months": months, "strength": strength, "celsius": celsius, "id": unit, "lot": unit // 3}
    )
    limit = {"column": "strength", "fails_below": {"share_of_initial": 0.9}, **(degradation or {})}
    time = {"column": "months", "unit": "months"}
    study = Study(time=time, degradation=limit, stresses=stresses, **keys)
    labels = [limit[key] for key in ("specimen", "batch") if key in limit]
    table = read_life_table(study, frame[["months", "strength", *stresses, *labels]])
    return Fitted(study, table, analyse(study, table))


ROOT_PATH = {"models": [{"name": "root", "response": "log", "path": "sqrt"}], "intervals": ["likelihood"]}
STEPPED = resource("data") / "step-voltage" / "study.yaml"
SURVIVORS = LifeTable(
    np.array([1e3, 500]), np.full(2, np.inf), np.array([77, 20]), {"celsius": np.array([125.0, 150])}
)
STUDIES = {
    "bootstrap": lambda: example("class-b", models=["lognormal"], intervals=None, replicates=99),
    "no stress": lambda: study_of("weibull", None),
    "inspected": lambda: study_of(
        "rayleigh", ARRHENIUS | {"relationship": "eyring"}, simulated(3, 30, inspected=True)
    ),
    "chi-square": lambda: study_of("rayleigh", ASSUMED, intervals=["exact"]),
    "conditional": lambda: example("park-yoon", intervals=["exact"], stopped_at="failure"),
    "no failures": lambda: study_of("exponential", ASSUMED, SURVIVORS),
    "late entry": lambda: study_of("frechet", table=simulated(3, 30, aged=True)),
    "steps": stepped,
    "hostile": hostile,
    "destructive": lambda: measured({"celsius": ARRHENIUS}, **ROOT_PATH),
    "repeated": lambda: measured({"celsius": ARRHENIUS}, {"specimen": "id"}, **ROOT_PATH),
    "shelf life": lambda: measured({}, {"batch": "lot", "fails_below": 90}, ratings={"shelf_life": True}),
    "modes": lambda: study_of("weibull", table=simulated(3, 30, modes=["a", "-b"]), mode={"column": "cause"}),
}


def written(case, folder):
    folder.mkdir(exist_ok=True)
    return write_short_script(case.study, case.table, case.results, folder)


def test_each_kind_of_script_runs_alone_and_reaches_the_first_page(tmp_path):
    cases = {name: make() for name, make in STUDIES.items()}
    runs, tolerances = [], {}
    for name, case in cases.items():
        script = written(case, tmp_path / name)
        assert len(script.text.splitlines()) <= 50, name
        assert script.text.isascii()
        tolerances[name] = script.tolerance / 10
        runs.append(
            f"setwd({literal(str(tmp_path / name))}); own <- new.env(); "
            'invisible(capture.output(source("analysis.R", own))); '
            'cat(format(unlist(mget(c("estimate", "bound"), own, ifnotfound = NaN)), digits = 10), "\\n")'
        )
    (tmp_path / "all.R").write_text("\n".join(["invisible(compiler::enableJIT(0))", *runs]))
    found = rscript("all.R", folder=tmp_path).splitlines()
    for (name, case), line in zip(cases.items(), found, strict=True):
        bound = case.results.answer.bound
        ours = [bound.estimate or np.nan, np.nan if name in ("modes", "repeated") else bound.lower]
        assert list(map(float, line.split())) == pytest.approx(ours, rel=tolerances[name], nan_ok=True), name
    text = (tmp_path / "bootstrap" / "analysis.R").read_text()
    assert 'Surv(time, status == "failed")' in text
    assert "# altreport: 21937.66" in text  # survreg's B10 life for imotor at 130 degC
    assert "stops short of the bound" in (tmp_path / "modes" / "analysis.R").read_text()


def test_the_cross_check_runs_the_script_and_a_wrong_estimate_is_a_disagreement(tmp_path):
    case = study_of("exponential")
    answer = case.results.answer
    wrong = answer.model_copy(
        update={"bound": answer.bound.model_copy(update={"estimate": answer.bound.estimate * 1.01})}
    )
    results = case.checked(tmp_path, case.results.model_copy(update={"answer": wrong}))
    (run,) = results.script.crosscheck.runs
    assert [each.quantity for each in run.comparisons if not each.agrees] == ["B10 life"]
    assert len(run.comparisons) == 5
    assert agreement(results).headline == "R disagrees"
    assert needs_attention(results) == ["R disagrees with the short script."]
    assert Code((tmp_path / "analysis.R").read_text().rstrip()) in short_script(results)


@dataclass(frozen=True)
class Clustered(LifeTable):
    cluster: object = None


def test_what_the_script_does_not_know_it_does_not_restate(tmp_path):
    case = study_of("weibull")
    unknown_data = replace(case, table=Clustered(**vars(replace(case.table)), cluster=np.arange(30)))
    shape_varies = study_of({"distribution": "weibull", "shape_terms": ["celsius"]})
    for each in (unknown_data, shape_varies):
        script = written(each, tmp_path)
        assert not script.expected
        assert "There is no short script" in script.text
        assert "survreg" not in script.text
