"""The analysis of one study, from its data to its results. It is the same for every kind of data."""

from altreport import wording
from altreport.analysis.calculator.assembly import calculator
from altreport.analysis.sensitivity import if_wrong, proviso, sensitivity, sensitivity_findings
from altreport.analysis.variations import variations
from altreport.diagnostics.finding import notices
from altreport.diagnostics.plausibility import assumed_energies
from altreport.diagnostics.q10 import q10_findings
from altreport.inference.candidate import Candidate
from altreport.inference.claim import CLEARLY_REJECTED
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.results.document import FORMAT, Answer, Notice, Results, Sensitivity
from altreport.results.plots import PlotData
from altreport.results.requirement import required_life
from altreport.study.conditions import tested_conditions
from altreport.study.schema import Study
from altreport.subjects.life.life_test import LifeTest
from altreport.subjects.measured.degradation_test import DegradationTest
from altreport.subjects.measured.stability import StabilityStudy
from altreport.subjects.statement import claimed_digits
from altreport.subjects.subject import Subject
from altreport.subjects.summary import stress_summaries
from altreport.topics.catalogue import TOPICS
from altreport.topics.topic import Contribution


def subject_of(study: Study, table: LifeTable) -> Subject[Candidate]:
    if not isinstance(table, Measurements):
        return LifeTest(study, table)
    return StabilityStudy(study, table) if study.ratings.shelf_life else DegradationTest(study, table)


def analyse(study: Study, table: LifeTable) -> Results:
    """Analyse a study's data, as they were read."""
    return _results(subject_of(study, table))


def analyse_for_report(
    study: Study, table: LifeTable, *, with_calculator: bool = False
) -> tuple[Results, PlotData]:
    """Analyse a study's data, and work out the numbers behind its figures too, and behind its calculator."""
    subject = subject_of(study, table)
    results = _results(subject)
    plots = subject.plots(results)
    if with_calculator and isinstance(subject, LifeTest):
        plots = plots.model_copy(update={"calculator": calculator(subject.claim)})
    return results, plots


def _results(subject: Subject[Candidate]) -> Results:
    """Choose the claim, check it, vary it, answer the other questions, and put it all in one document."""
    study, claim, models, tested = subject.study, subject.claim, subject.models, subject.tested
    tested_at = tested_conditions(study, subject.table).stresses
    findings = [*assumed_energies(subject.predictors), *q10_findings(study, tested_at), *subject.findings]
    varied = sensitivity(study, claim.bound, variations(subject))
    findings += sensitivity_findings(study, claim.bound, varied)
    answers = [topic.answer(subject) for topic in TOPICS if topic.asked(subject)]
    findings += [finding for answer in answers for finding in answer.findings]
    cautions = [Notice(name="reading", text=text) for text in subject.as_read.cautions]
    return Results(
        format=FORMAT,
        title=study.title,
        units=tested.units,
        failures=tested.failures,
        time_unit=study.time.unit,
        confidence=study.confidence,
        use=study.use_label,
        stresses=stress_summaries(study, subject.table),
        requirement=study.requirement and required_life(study.requirement),
        answer=_answer(subject, varied, answers),
        warnings=cautions + notices(findings),
        assumptions=subject.assumptions()
        + [assumption for answer in answers for assumption in answer.assumptions],
        primary=claim.chosen.name,
        primary_reason=subject.why_primary(),
        plausible_gap=CLEARLY_REJECTED,
        data=tested.data,
        degradation=tested.degradation,
        models=models,
        modes=subject.modes,
        checks=[finding.check for finding in findings],
        methods=[answer.method for answer in answers],
        **{name: value for answer in answers for name, value in answer.fields.items()},
    )


def _answer(subject: Subject[Candidate], varied: list[Sensitivity], answers: list[Contribution]) -> Answer:
    bound = subject.claim.bound
    digits = claimed_digits(subject.study, bound)
    leads = [answer.lead for answer in answers if answer.lead]
    return Answer(
        basis="modes" if subject.modes else "primary",
        bound=bound,
        digits=digits,
        sentence=wording.sentences(*leads, *subject.statement(digits, placed=not leads)),
        requirement=wording.sentences(subject.verdict(), proviso(varied)) or None,
        sensitivity=varied,
        if_wrong=if_wrong(bound, varied),
        ratings=[answer.rating for answer in answers if answer.rating],
    )
