"""The benchmarks that ship in the package, and the values expected of them."""

import csv
from pathlib import Path
from typing import Any

from altreport.resources import resource
from altreport.results.qualification import Source
from altreport.results.records import Record
from altreport.study.schema import Study
from altreport.study.yamlfile import parse_yaml

HOME = Path(__file__).resolve().parent / "benchmarks"
_OF_THE_DATA = {"data", "layout", "time", "status", "count", "units", "failures", "stresses", "profile"}
_OF_THE_DATA |= {"partially_accelerated", "degradation"}
SEED = 1
_DEFAULTS = {"intervals": ["wald"], "predict": {"quantiles": [0.1]}, "seed": SEED}


class ReferenceValue(Record):
    """The values that a benchmark must give. With neither tolerance, the values must be met exactly."""

    source: str
    relative: float | None = None
    absolute: float = 0.0
    values: dict[str, float | str]  # by address


class Benchmark(Record):
    name: str
    title: str
    about: str
    example: str | None = None
    study: dict[str, Any]
    expected: list[ReferenceValue] = []  # noqa: RUF012

    def as_study(self) -> Study:
        folder = resource("data") / self.example if self.example else HOME
        lent = _read(folder / "study.yaml") if self.example else {}
        keys = {key: value for key, value in lent.items() if key in _OF_THE_DATA}
        defaults = {} if self.study.get("ratings", {}).get("shelf_life") else _DEFAULTS
        return Study.model_validate(keys | defaults | self.study | {"title": self.title}).located_in(folder)


class Catalogue(Record):
    sources: dict[str, Source]
    benchmarks: list[Benchmark]

    def files(self) -> dict[str, Path]:
        """The files that the benchmarks rest on, by the name that each has in the record."""
        by_name = {f"benchmarks/{file.name}": file for file in sorted(HOME.iterdir()) if file.is_file()}
        for example in sorted({benchmark.example for benchmark in self.benchmarks if benchmark.example}):
            for name in ("study.yaml", "data.csv"):
                by_name[f"data/{example}/{name}"] = resource("data") / example / name
        return by_name


def load_catalogue() -> Catalogue:
    listed = _read(HOME / "benchmarks.yaml")
    tolerances = {name: source.pop("relative", None) for name, source in listed["sources"].items()}
    by_name = {entry["name"]: entry for entry in listed["benchmarks"]}
    with (HOME / "reference.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            source, values = row["source"], {row["address"]: float(row["value"])}
            expected = {"source": source, "relative": tolerances[source], "values": values}
            benchmark = by_name[row["benchmark"]]
            benchmark["expected"] = [*benchmark.get("expected", []), expected]
    return Catalogue.model_validate(listed)


def _read(path: Path) -> Any:
    return parse_yaml(path.read_text("utf-8"), path.name).content
