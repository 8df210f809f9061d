"""The study: what was tested, which models to fit, and what to predict."""

from collections import Counter
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from altreport.errors import suggestion
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.paths import DEFAULT_NAMES
from altreport.study.base import Share, StudyPart
from altreport.study.capabilities import require
from altreport.study.choices import ModelChoice
from altreport.study.degradation import Degradation, check_measured, check_stability_model
from altreport.study.document import Document
from altreport.study.extensions import check_lots
from altreport.study.methods import Methods
from altreport.study.named_law import check_law, with_roles
from altreport.study.profiles import (
    PartiallyAccelerated,
    Profiles,
    ProfileTable,
    Schedule,
    check_schedule,
    describe_use_profile,
    relocated,
    stresses_set_by,
)
from altreport.study.questions import Compare, UseCondition, check_conditions
from altreport.study.ratings import Ratings
from altreport.study.requirement import IntervalMethod as IntervalMethod
from altreport.study.requirement import Requirement, with_fit_as_a_rate
from altreport.study.source import DataSource
from altreport.study.specs import check_choice
from altreport.study.stresses import Stress, describe_condition
from altreport.study.with_units import Assumed, Duration, WithUnits


class Predict(StudyPart):
    quantiles: list[Share] = Field(default=[0.01, 0.1, 0.5], min_length=1, max_length=100)
    """Shares failed: 0.1 is the B10 life."""
    times: list[Duration] = Field(default_factory=list, max_length=100)
    """Times at which to give the reliability and, for measurements, the expected value."""


class Exclusion(StudyPart):
    level: dict[str, float | str] = Field(min_length=1)
    """The stress values of the units to leave out."""
    reason: str = Field(pattern=r"\S")
    """Printed in the report."""


class ModeTreatment(StudyPart):
    """What to do with one failure mode that the data alone cannot settle."""

    set_aside: str | None = Field(default=None, pattern=r"\S")
    """Why this mode cannot happen in service. Its units count as survivors, and the report prints this."""
    distribution: str | None = None
    """This mode's distribution. Default: the model's."""
    fixed: Assumed = Field(default_factory=dict)
    """Parameters to assume for this mode, by their names in the results."""

    @model_validator(mode="after")
    def _one_treatment(self) -> Self:
        if bool(self.set_aside) == bool(self.distribution or self.fixed):
            raise ValueError("give either `set_aside` with a reason, or `fixed` and `distribution`.")
        if self.distribution is not None and self.distribution not in DISTRIBUTIONS:
            hint = suggestion(self.distribution, DISTRIBUTIONS)
            raise ValueError(f"'{self.distribution}' is not a distribution. {hint}")
        return self


class Study(DataSource, WithUnits):
    """An accelerated life test and the analysis wanted of it. The keys are those of the study file."""

    model_config = ConfigDict(defer_build=False)  # so that help() shows its keys

    title: str = "Life test analysis"
    source: str | None = None
    """Where the data come from; printed in the report."""
    degradation: Degradation | None = None
    """Makes each row a measurement, and `time` its age."""
    stresses: dict[str, Stress] = Field(default_factory=dict, max_length=20)
    """Keyed by column name."""
    law: str | None = None
    """peck, black, coffin-manson or norris-landzberg: shorthand for the stresses' relationships."""
    profile: Schedule | None = None
    """Stress that changes over time, the same for every unit."""
    profiles: Profiles | None = None
    """The same, where units follow different profiles."""
    use_profile: Schedule | None = None
    """A use condition that changes over time: a duty cycle or a mission profile."""
    partially_accelerated: PartiallyAccelerated | None = None
    """A test at use and at one harsher condition, with no relationship. In place of `stresses`."""
    models: list[ModelChoice] | None = Field(default=None, min_length=1, max_length=100)
    """Default: every distribution that suits the data."""
    primary: str | None = None
    """The model chosen before seeing the data. Default: the candidate with the lowest bound."""
    stopped_at: Literal["time", "failure"] | None = None
    """Whether the test was planned to end at a set time, or at a set number of failures. Default: where
    the data leave it open, limits that hold either way."""
    modes: dict[str, ModeTreatment] = Field(default_factory=dict)
    """Failure modes to set aside, or whose parameters to assume. Keyed by the mode's name in the data."""
    confidence: float = Field(default=0.9, ge=0.2, le=0.9999)
    """Two-sided. At 0.90 a lower limit is a one-sided 95% bound."""
    intervals: list[IntervalMethod] | None = Field(default=None, min_length=1)
    """Default: all that apply."""
    predict: Predict = Predict()
    requirement: Requirement | None = None
    use_conditions: list[UseCondition] = Field(default_factory=list, max_length=20)
    """Further conditions to predict at, such as `{name: desert, celsius: 45}`."""
    compare: Compare | None = None
    """A factor whose other categories are each compared with the one in use."""
    exclude: list[Exclusion] = Field(default_factory=list)
    """Levels to leave out of the analysis."""
    methods: Methods = Methods()
    ratings: Ratings = Ratings()
    replicates: int = Field(default=1999, ge=99, le=100_000)
    """The size of the bootstrap."""
    seed: int = Field(default=1, ge=0)
    document: Document = Document()
    """Document control, and the look of the report."""
    _earlier_release: bool = PrivateAttr(default=False)

    @property
    def repeats_earlier_release(self) -> bool:
        """Whether the rules of release 0.2 hold, as they do only while a record of that time is verified."""
        return self._earlier_release

    @property
    def use(self) -> dict[str, float | str]:
        return {name: stress.use for name, stress in self.stresses.items() if stress.use is not None}

    @property
    def use_label(self) -> str:
        if self.partially_accelerated:
            return "the use condition"
        if self.use_profile is None:
            return describe_condition(self.stresses, self.use)
        changing = describe_use_profile(self.use_profile, self.stresses)
        return f"{changing}, with {describe_condition(self.stresses, self.use)}" if self.use else changing

    @property
    def _test_schedules(self) -> dict[str, Schedule]:
        """Keyed by where they stand in the study."""
        schedules = {} if self.profile is None else {"profile": self.profile}
        if self.profiles:
            schedules |= {f"profiles: named: {name}": steps for name, steps in self.profiles.named.items()}
            schedules |= {"profiles: table": self.profiles.table} if self.profiles.table else {}
        return schedules

    @property
    def profiled_stresses(self) -> list[str]:
        """The stresses that some profile of the test sets."""
        names = {
            name
            for schedule in self._test_schedules.values()
            for name in stresses_set_by(schedule, self.stresses)
        }
        return [name for name in self.stresses if name in names]

    def data_files(self) -> list[Path]:
        schedules = [*self._test_schedules.values(), self.use_profile]
        tables = [schedule.file for schedule in schedules if isinstance(schedule, ProfileTable)]
        return list(dict.fromkeys([*super().data_files(), *tables]))

    def located_in(self, folder: Path) -> Self:
        moved = {key: relocated(getattr(self, key), folder) for key in ("profile", "profiles", "use_profile")}
        moved["document"] = self.document.paths and self.document.located_in(folder)
        return (
            super()
            .located_in(folder)
            .model_copy(update={key: value for key, value in moved.items() if value})
        )

    @property
    def quantiles(self) -> list[float]:
        """The quantiles asked for, and the requirement's. Beside a required mean stands the median."""
        required = self.requirement and (self.requirement.quantile or 0.5)
        return sorted({*self.predict.quantiles, *([required] if required else [])})

    @property
    def requires_mean(self) -> bool:
        return self.requirement is not None and self.requirement.mean_life is not None

    def at(self, condition: UseCondition) -> Self:
        """The same study, with this as its one use condition."""
        return self.model_copy(update={"stresses": condition.applied_to(self.stresses), "use_conditions": []})

    @property
    def has_prior(self) -> bool:
        """Whether a stress has one, or a model that can give the claim."""
        models = [model for model in self.models or [] if self.primary in (None, model.name)]
        return any(stress.prior for stress in self.stresses.values()) or any(model.prior for model in models)

    @property
    def rests_on_prior(self) -> bool:
        """The claim is a credible bound."""
        return self.has_prior and (self.requirement and self.requirement.method) in (None, "credible")

    def without_priors(self) -> Self:
        stresses = {name: stress.model_copy(update={"prior": None}) for name, stress in self.stresses.items()}
        required = self.requirement and self.requirement.model_copy(update={"method": None})
        intervals = [interval for interval in self.intervals or [] if interval != "credible"] or None
        models = self.models and [model.model_copy(update={"prior": {}}) for model in self.models]
        return self.model_copy(
            update={"stresses": stresses, "models": models, "requirement": required, "intervals": intervals}
        )

    @property
    def lot_column(self) -> str | None:
        """The column that a model names under `random`."""
        return next((model.random for model in self.models or [] if model.random), None)

    @property
    def _features(self) -> list[str]:
        """The features in `capabilities.FEATURES` that the study asks for."""
        required, measured, index = self.requirement, self.degradation, self.ratings.thermal_index
        keys = "partially_accelerated", "profile", "profiles", "use_profile", "use_conditions", "compare"
        asked = {
            **{key: getattr(self, key) for key in (*keys, "intervals")},
            **dict(self.ratings),
            "prior": self.has_prior,
            "methods": self.methods != Methods(),
            "predict": self.predict.quantiles != Predict().quantiles,
            "mean_life": self.requires_mean,
            "reliability": required and (required.reliability or required.quantile != 0.5),
            "required_rate": required and required.failure_rate,
            "named_method": required and required.method,
            "exact": required and required.method == "exact",
            "two_step": index and index.method == "least_squares",
            "specimen": measured and measured.specimen,
            "batch": measured and measured.batch,
            "attributes": measured and measured.attributes,
            "by": measured and measured.by,
            "two_limits": measured and len(measured.limits) > 1,
        }
        return [feature for feature, value in asked.items() if value]

    def wants(self, method: IntervalMethod) -> bool:
        judges = self.requirement is not None and self.requirement.method == method
        return self.intervals is None or method in self.intervals or judges

    @model_validator(mode="before")
    @classmethod
    def _short_form_spelt_out(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("partially_accelerated") is None:
            return given
        try:
            implied = PartiallyAccelerated.model_validate(given["partially_accelerated"]).spelt_out()
        except ValidationError:
            return given  # the field's own validation names the fault
        for key in ("stresses", "profile", "profiles", "use_profile"):
            if given.get(key) and given[key] != implied.get(key):
                raise ValueError(f"`partially_accelerated` takes the place of `{key}`. Remove one.")
        return {**given, **implied}

    @model_validator(mode="before")
    @classmethod
    def _law_spelt_out(cls, given: Any) -> Any:
        return with_roles(given) if isinstance(given, dict) and given.get("law") is not None else given

    @model_validator(mode="before")
    @classmethod
    def _fit_spelt_out(cls, given: Any) -> Any:
        return with_fit_as_a_rate(given) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _questions_suit_the_stresses(self) -> Self:
        if self.use_conditions and (self.use_profile or self.partially_accelerated):
            other = "use_profile" if self.use_profile else "partially_accelerated"
            raise ValueError(f"`use_conditions` cannot be used with `{other}`. Write a study for each use.")
        check_conditions(self.use_conditions, self.stresses)
        if self.compare:
            self.compare.check(self.stresses)
        named = [*(self.intervals or []), self.requirement and self.requirement.method]
        if "credible" in named and not self.has_prior:
            raise ValueError("credible limits need a `prior` on one of the stresses, or on a model's shape.")
        return self

    @model_validator(mode="after")
    def _profiles_suit_the_stresses(self) -> Self:
        if self.profile is not None and self.profiles is not None:
            raise ValueError("give `profile` or `profiles`, not both.")
        if self._test_schedules and self.layout not in (("long",) if self.profiles else ("long", "readout")):
            raise ValueError(
                f"these profiles cannot be used with `layout: {self.layout}`. Give a row per unit."
            )
        for place, schedule in self._test_schedules.items():
            check_schedule(place, schedule, self.stresses, in_service=False)
        in_profile = []
        if self.use_profile is not None:
            in_profile = check_schedule("use_profile", self.use_profile, self.stresses, in_service=True)
        for name, stress in self.stresses.items():
            if stress.use is None and name not in in_profile:
                raise ValueError(f"stresses: {name}: the key `use` is missing. It is the value in service.")
            if stress.use is not None and name in in_profile:
                raise ValueError(f"stresses: {name}: `use_profile` sets it too. Remove its `use`.")
        return self

    @model_validator(mode="after")
    def _models_can_do_what_is_asked(self) -> Self:
        models = self.models or []
        if self.degradation is None:
            if any(model.path for model in models):
                raise ValueError(
                    "a model's `path` or `response` is for measurements. Name their column and limit under "
                    "`degradation`."
                )
            require(["life", *(model.kind for model in models)], self._features)
            require(["mean"] if self.requires_mean else [], self._features)
            return self
        require(["stability" if self.ratings.shelf_life else "path"], self._features)
        check_measured(self, self.degradation, self.stresses, models)
        if self.ratings.shelf_life:
            check_stability_model(models, self.primary)
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        known = DEFAULT_NAMES if self.degradation else list(DISTRIBUTIONS)
        names = [model.name for model in self.models] if self.models else known
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(f"two models are called '{repeated[0]}'. Give each its own `name`.")
        if self.primary is not None and self.primary not in names:
            raise ValueError(
                f"primary: '{self.primary}' is not in `models`. {suggestion(self.primary, names)}"
            )
        if self.modes and self.mode is None:
            raise ValueError("`modes` needs the column that names them: add `mode: {column: NAME}`.")
        check_law(self.law, self.time.unit)
        self.methods.check(self.stresses)
        self.ratings.check(self.stresses, self.time.unit, required=self.requirement is not None)
        check_lots(self.models or [], self, self.stresses)
        for model in (model for model in self.models or [] if not model.path):
            check_choice(model, self.stresses)
        for name in (name for exclusion in self.exclude for name in exclusion.level):
            if name not in self.stresses and not (self.profiles and name == self.profiles.column):
                raise ValueError(f"exclude: '{name}' is not a stress. {suggestion(name, self.stresses)}")
        return self
