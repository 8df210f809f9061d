"""Reading a plan file, with what it takes from a finished study."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from altreport.errors import InputError, suggestion
from altreport.planning.demonstration.schema import DemonstrationFile
from altreport.planning.schema import CommonKeys, PlanFile
from altreport.results.document import Results
from altreport.results.model import ModelResult
from altreport.study.loading import load_study
from altreport.study.messages import describe_errors
from altreport.study.profiles import ProfileTable, relocated
from altreport.study.schema import Study
from altreport.study.yamlfile import YamlDocument, parse_yaml, read_yaml_text

Keys = TypeVar("Keys", bound=CommonKeys)

_RESULTS, _STUDY = "results.json", "inputs/study.yaml"


@dataclass(frozen=True)
class EarlierStudy:
    """A finished study, and the model of it whose estimates a plan takes."""

    file: Path
    results: Results
    model: ModelResult
    study: Study | None  # a report folder keeps it

    @property
    def files(self) -> list[Path]:
        return [self.file, *([self.file.parent / _STUDY] if self.study else [])]

    @property
    def estimates(self) -> dict[str, float]:
        return {
            parameter.name: parameter.estimate
            for parameter in self.model.parameters
            if parameter.estimate is not None
        }


def read_earlier(path: Path, model: Any) -> EarlierStudy:
    """Read a finished study. `model` is the plan's key, which may name one of the study's models."""
    file = path / _RESULTS if path.is_dir() else path
    remedy = "Name a report folder, or the results.json of `altreport run` or `altreport fit --json`."
    try:
        results = Results.model_validate_json(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. {remedy}") from None
    except ValidationError:
        raise InputError(f"{file} does not hold the results of a study. {remedy}") from None
    if results.degradation:
        raise InputError(f"{file} is of a degradation study. A plan can start only from life data.")
    if model is not None and not isinstance(model, str):
        raise InputError("model: with `from`, give only the name of one of that study's models.")
    if model is not None and model not in (names := [model.name for model in results.models]):
        raise InputError(f"model: the study in {path} has no model '{model}'. {suggestion(model, names)}")
    chosen = results.model(model)
    if chosen.status != "ok":
        raise InputError(f"The model '{chosen.name}' in {path} has no estimates. {chosen.reason}")
    kept = file.name == _RESULTS and (file.parent / _STUDY).is_file()
    return EarlierStudy(file, results, chosen, load_study(file.parent / _STUDY) if kept else None)


def with_earlier(keys: dict[str, Any], earlier: EarlierStudy) -> dict[str, Any]:
    """Complete a plan's keys from a finished study."""
    results, model = earlier.results, earlier.model
    taken: dict[str, Any] = {
        "title": f"Test plan: {results.title}",
        "time": {"unit": results.time_unit},
        "confidence": results.confidence,
        **({"quantile": model.bound.p} if model.bound and model.bound.p else {}),
        **_conditions(earlier),
    }
    if keys.get("time", taken["time"]) != taken["time"]:
        raise InputError("time: the estimates are in the earlier study's unit. Remove `time`.")
    if "stresses" in keys:
        taken.pop("use_profile", None)
    if "partially_accelerated" in keys:
        taken.pop("stresses", None)
    if not keys.keys() & {"levels", "profile", "units"}:
        taken |= _test_as_run(earlier, keys)
    return {**taken, **keys, "model": _choice(earlier)}


def _conditions(earlier: EarlierStudy) -> dict[str, Any]:
    if study := earlier.study:
        if study.partially_accelerated:
            return {"partially_accelerated": study.partially_accelerated}
        return {"stresses": study.stresses, "use_profile": study.use_profile}
    summaries = earlier.results.stresses
    if not earlier.model.declared or any(summary.use_varies for summary in summaries):
        raise InputError(
            f"{earlier.file} alone does not spell out this model and its use condition. Name the report "
            "folder that `altreport run` wrote."
        )
    fields = {"relationship", "unit", "use"}
    return {"stresses": {summary.name: summary.model_dump(include=fields) for summary in summaries}}


def _choice(earlier: EarlierStudy) -> Any:
    model = earlier.model
    if earlier.study:
        return next((entry for entry in earlier.study.models or [] if entry.name == model.name), model.name)
    if any(":" in parameter.name and parameter.symbol.startswith("c") for parameter in model.parameters):
        raise InputError(
            f"{earlier.file} alone does not spell out the shape's terms. Name the report folder."
        )
    fixed = {parameter.name: parameter.estimate for parameter in model.parameters if parameter.fixed}
    return {"name": model.name, "distribution": model.distribution, "fixed": fixed}


def _test_as_run(earlier: EarlierStudy, keys: dict[str, Any]) -> dict[str, Any]:
    """Give the study's own levels and units. A level with survivors stops at its last time."""
    data, study, stresses = earlier.results.data, earlier.study, earlier.results.stresses
    varies = any(stress.test_varies for stress in stresses)
    if data.levels != len(data.conditions) or (varies and not (study and study.profile is not None)):
        raise InputError(
            f"The test behind {earlier.file} cannot be rebuilt from its results. Write a plan file with "
            "`from` and the `levels` or `profile` to evaluate."
        )
    profiled = study.profiled_stresses if study else []
    levels = [
        {name: value for name, value in condition.stresses.items() if name not in profiled}
        | {"units": condition.units}
        | ({"duration": condition.last_time} if condition.survivors and "duration" not in keys else {})
        for condition in data.conditions
    ]
    own = study.profile if study and not study.partially_accelerated else None
    return {"levels": levels, "profile": own}


def check_same_stresses(study: Study, earlier: EarlierStudy) -> None:
    """Refuse stresses other than the study's, since an estimate means nothing on another scale."""
    before = {stress.name: (stress.relationship, stress.unit) for stress in earlier.results.stresses}
    if before != {name: (stress.relationship, stress.unit) for name, stress in study.stresses.items()}:
        raise InputError(
            "stresses: with `from`, their names, units and relationships must be the earlier study's. "
            "Change only `use`, or remove `stresses`."
        )


@dataclass(frozen=True)
class LoadedPlan:
    """A plan with the files that it came from."""

    plan: PlanFile
    file: Path | None = None  # None where a finished study stands for the plan
    earlier: EarlierStudy | None = None

    @property
    def files(self) -> list[Path]:
        """List the files that the results depend on."""
        schedules = [self.plan.profile, self.plan.use_profile, *(e.profile for e in self.plan.levels or [])]
        tables = [schedule.file for schedule in schedules if isinstance(schedule, ProfileTable)]
        return list(
            dict.fromkeys(filter(None, [self.file, *(self.earlier.files if self.earlier else []), *tables]))
        )


@dataclass(frozen=True)
class LoadedDemonstration:
    """A demonstration plan with the file that it came from."""

    plan: DemonstrationFile
    file: Path

    @property
    def files(self) -> list[Path]:
        """List the files that the results depend on."""
        profile = self.plan.use_profile
        return [self.file, *([profile.file] if isinstance(profile, ProfileTable) else [])]


def load_plan(path: Path) -> LoadedPlan | LoadedDemonstration:
    """Read a plan file, or take a finished study for one."""
    if path.is_dir() or path.suffix.lower() == ".json":
        earlier = read_earlier(path, None)
        return LoadedPlan(
            _validated(PlanFile, YamlDocument(str(path), {}, {}), with_earlier({}, earlier)), None, earlier
        )
    document = parse_yaml(read_yaml_text(path), str(path))
    keys, content = dict(document.content), None
    if "data" in keys:
        raise InputError(
            f"{path} is a study, not a plan. Run it with `altreport run`, and give its report folder here."
        )
    if keys.keys() & {"requirement", "demonstrate"}:
        wanted = _validated(DemonstrationFile, document, keys)
        profile = relocated(wanted.use_profile, path.resolve().parent)
        return LoadedDemonstration(wanted.model_copy(update={"use_profile": profile}), path)
    if "from" in keys:
        try:
            if not isinstance(source := keys.pop("from"), str):
                raise InputError("from: expected the name of a report folder or of its results.json.")
            content = read_earlier(path.parent / source, keys.get("model"))
            keys = with_earlier(keys, content)
        except InputError as error:
            raise InputError(f"{document.place(('from',))}{error}") from None
    plan = _located(_validated(PlanFile, document, keys), path.resolve().parent)
    if content:
        check_same_stresses(plan.study(), content)
    return LoadedPlan(plan, path, content)


def _validated(schema: type[Keys], document: YamlDocument, keys: dict[str, Any]) -> Keys:
    try:
        return schema.model_validate(keys)
    except ValidationError as error:
        raise InputError(describe_errors(schema, error, document.place)) from None


def _located(plan: PlanFile, folder: Path) -> PlanFile:
    levels = plan.levels and [
        level.model_copy(update={"profile": relocated(level.profile, folder)}) for level in plan.levels
    ]
    moved = {key: relocated(getattr(plan, key), folder) for key in ("profile", "use_profile")}
    return plan.model_copy(update={**moved, "levels": levels})
