import json
from pathlib import Path

import jsonschema
import pytest

from altreport import InputError, Study
from altreport.study.json_schema import schema_text
from altreport.study.loading import load_study
from altreport.study.yamlfile import parse_yaml

ROOT = Path(__file__).parents[2]
TIME = "time: {column: hours}\n"
NESTED_ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def load(folder, text, encoding="utf-8"):
    (folder / "study.yaml").write_text(text, encoding=encoding)
    return load_study(folder / "study.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_1_2_with_anchors_and_paths_from_the_study(tmp_path, encoding):
    text = "data: [a.csv, {file: b.xlsx, sheet: 2}]\ntime: {column: &t no}\ncount: {column: n}\ntitle: *t\n"
    study = load(tmp_path, text, encoding)
    assert (study.title, study.count.column, study.sources()[1].sheet) == ("no", "n", "2")
    assert study.data_files() == [tmp_path / "a.csv", tmp_path / "b.xlsx"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TIME + "confidense: 0.9", "line 2: 'confidense' is not a known key. Did you mean 'confidence'"),
        ("tme: {column: x}", r"^[^\n]*Did you mean 'time'\?$"),
        (TIME + "data: [{fille: a.csv}]", r"^[^\n]*data: item 1: 'fille'.*Did you mean 'file'\?$"),
        (TIME + "models:\n- weibull\n- {distribution: gamma, lnk: log}", "line 4: models: item 2: .*'link'"),
        (TIME + "stresses: {t: {use: 1, relationship: arrhenius}}", "stresses: t: .*unit: degC"),
        (TIME + "stresses: {t: {relationship: power}}", "stresses: t: the key `use` is missing"),
        (TIME + "confidence: 90", "write 90% as 0.9"),
        (TIME + "confidence: .nan", "confidence"),
        (TIME + "data: 5", r"^[^\n]*data: expected the name of a file[^\n]*$"),
        (TIME + "layout: tall", "'long', 'wide'"),
        (TIME + "layout: summary", "failures: {column: NAME}"),
        (TIME + "units: {column: n}", "layout: readout"),
        (TIME + "encoding: klingon", "not an encoding"),
        ("time: hours", "time: expected keys"),
        ("time: {lower: a}", "`lower` with `upper`"),
        (TIME + TIME, "line 2: a key is given twice"),
        (TIME + "title: a: b", "line 2: this is not valid YAML"),
        (TIME + "predict:\n\ttimes: [1]", "not tabs"),
        (TIME + "title: !!python/name:os.getcwd", "not valid YAML"),
        (TIME + "title: 2024-13-45", "not valid YAML"),
        ("hours,state\n1,F", "altreport init"),
        ("", "no lines"),
        pytest.param(NESTED_ALIASES, "aliases written out", id="nested aliases"),
        ("a: &a [*a]", "aliases written out"),
        pytest.param("a: &a 1\nb: [" + "*a, " * 1001 + "]", "1,000 aliases", id="many aliases"),
        pytest.param("a: " + "[" * 5000, "nesting", id="deep"),
        pytest.param("#" * 300_000, "bytes", id="large"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_missing_study(tmp_path):
    with pytest.raises(InputError, match=r"none\.yaml cannot be read"):
        load_study(tmp_path / "none.yaml")


def test_a_study_built_in_python_gets_the_same_messages():
    with pytest.raises(InputError, match=r"^time: 'colum' is not a known key\. Did you mean 'column'\?$"):
        Study(time={"colum": "hours"})


def test_the_published_schema_is_current():
    published = (ROOT / "docs" / "study.schema.json").read_text(encoding="utf-8")
    assert published == schema_text(), "python -m altreport.study.json_schema > docs/study.schema.json"


def test_the_schema_takes_the_examples_and_refuses_an_unknown_key():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    examples = list(ROOT.glob("data/*/study.yaml"))
    assert examples
    for path in examples:
        content = parse_yaml(path.read_text(encoding="utf-8"), path.name).content
        validator.validate(content)
        assert not validator.is_valid({**content, "confidense": 0.9})
