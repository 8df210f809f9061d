"""Reading a plan file, or taking a finished study for one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from altreport.errors import InputError
from altreport.planning.earlier import Earlier, check_same_stresses, read_earlier, with_earlier
from altreport.planning.schema import PlanFile
from altreport.study.messages import describe_errors
from altreport.study.profiles import ProfileTable, relocated
from altreport.study.yamlfile import Document, parse_yaml, read_yaml_text


@dataclass(frozen=True)
class Request:
    plan: PlanFile
    file: Path | None = None  # None where a finished study stands for the plan
    earlier: Earlier | None = None

    @property
    def files(self) -> list[Path]:
        """All that the results depend on."""
        schedules = [self.plan.profile, self.plan.use_profile, *(e.profile for e in self.plan.levels or [])]
        tables = [each.file for each in schedules if isinstance(each, ProfileTable)]
        return list(
            dict.fromkeys(filter(None, [self.file, *(self.earlier.files if self.earlier else []), *tables]))
        )


def load_plan(path: Path) -> Request:
    if path.is_dir() or path.suffix.lower() == ".json":
        earlier = read_earlier(path, None)
        return Request(_validated(Document(str(path), {}, {}), with_earlier({}, earlier)), None, earlier)
    document = parse_yaml(read_yaml_text(path), str(path))
    keys, found = dict(document.content), None
    if "data" in keys:
        raise InputError(
            f"{path} is a study, not a plan. Run it with `altreport run`, and give its report folder here."
        )
    if "from" in keys:
        try:
            if not isinstance(source := keys.pop("from"), str):
                raise InputError("from: expected the name of a report folder or of its results.json.")
            found = read_earlier(path.parent / source, keys.get("model"))
            keys = with_earlier(keys, found)
        except InputError as error:
            raise InputError(f"{document.place(('from',))}{error}") from None
    plan = _located(_validated(document, keys), path.resolve().parent)
    if found:
        check_same_stresses(plan.study(), found)
    return Request(plan, path, found)


def _validated(document: Document, keys: dict[str, Any]) -> PlanFile:
    try:
        return PlanFile.model_validate(keys)
    except ValidationError as error:
        raise InputError(describe_errors(PlanFile, error, document.place)) from None


def _located(plan: PlanFile, folder: Path) -> PlanFile:
    levels = plan.levels and [
        level.model_copy(update={"profile": relocated(level.profile, folder)}) for level in plan.levels
    ]
    moved = {key: relocated(getattr(plan, key), folder) for key in ("profile", "use_profile")}
    return plan.model_copy(update={**moved, "levels": levels})
