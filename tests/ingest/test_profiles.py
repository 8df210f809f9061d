import numpy as np
import pandas as pd
import pytest

import altreport
from altreport import InputError
from altreport.ingest.reader import read_life_table
from altreport.pipeline.tablefile import load_table, save_table
from tests.support import study_of

STEPS = [{"until": 300, "celsius": 100}, {"until": 900, "celsius": 150}]
NO_USE = {"celsius": {"unit": "degC", "relationship": "arrhenius"}}
FRAME = pd.DataFrame({"hours": [120, 340, 410, 480, 700]})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"profile": [{"until": 300, "celcius": 100}]}, "Did you mean 'celsius'"),
        ({"profile": [{"untill": 300, "celsius": 100}]}, "Did you mean 'until'"),
        ({"profile": [{"until": 300, "celsius": 100}, {"until": 100, "celsius": 120}]}, "not a duration"),
        ({"profile": [{"celsius": 100}, {"celsius": 120}]}, "step 1 needs `until`"),
        ({"profile": [{"celsius": [100, 120]}]}, "a ramp needs `until`"),
        ({"profile": [{"until": 9}, {"celsius": 120}]}, "no value of celsius"),
        ({"profile": [{"celsius": {"mean": 0, "amplitude": 300, "period": 9}}]}, "absolute zero"),
        (
            {"profile": [*STEPS, {"repeat": [{"until": 1}, {"until": 2, "celsius": 90}]}]},
            "its first step must",
        ),
        ({"profile": [{"share": 1, "celsius": 100}]}, "`share` is for `use_profile`"),
        (
            {"profile": [{"until": 500, "celsius": [100, 150]}]},
            "ends at 500, but a unit on it has the time 700",
        ),
        ({"profile": STEPS, "use_profile": [{"celsius": 40}]}, "Remove its `use`"),
        ({"profile": STEPS, "stresses": NO_USE}, "`use` is missing"),
        ({"profile": STEPS, "stresses": NO_USE, "use_profile": STEPS}, "life may be longer"),
        (
            {
                "stresses": NO_USE,
                "use_profile": [{"share": 0.1, "celsius": 85}, {"share": 0.8, "celsius": 40}],
            },
            "add up to 0.9",
        ),
        ({"partially_accelerated": {"switch": 2}}, "takes the place of `stresses`"),
    ],
)
def test_a_faulty_profile_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        read_life_table(study_of(**keys), FRAME)


@pytest.mark.parametrize(
    ("plan", "celsius", "cause"),
    [
        ("B", None, "'B' is not one of the profiles"),
        ("A", 120, "also set by"),
        (None, None, "gives no value"),
    ],
)
def test_each_unit_has_one_source_of_stress(plan, celsius, cause):
    study = study_of(profiles={"column": "plan", "named": {"A": STEPS}})
    with pytest.raises(InputError, match=cause):
        read_life_table(
            study, pd.DataFrame({"hours": [5, 9], "plan": ["A", plan], "celsius": [None, celsius]})
        )


@pytest.mark.parametrize(
    ("text", "clock"),
    [("h;celsius\n0;100\n300;100\n300;150\n900,0;150\n", "time"), ("h,celsius\n300,100\n900,150\n", "until")],
)
def test_a_table_gives_the_fit_of_the_same_steps_in_the_study(tmp_path, text, clock):
    (tmp_path / "oven.csv").write_text(text)
    tabled = altreport.fit(study_of(profile={"file": tmp_path / "oven.csv", clock: "h"}), FRAME)
    assert tabled.model().loglik == pytest.approx(
        altreport.fit(study_of(profile=STEPS), FRAME).model().loglik
    )
    assert "oven.csv was read as" in tabled.data.reading[-1]


def test_a_trace_must_start_at_zero_and_run_forwards(tmp_path):
    (tmp_path / "oven.csv").write_text("h,celsius\n5,100\n300,120\n200,150\n")
    with pytest.raises(InputError, match=r"(?s)row 2.*start at time 0.*row 4.*not after"):
        read_life_table(study_of(profile={"file": tmp_path / "oven.csv", "time": "h"}), FRAME)


def test_several_profiles_in_a_table_beside_the_study_survive_storage(tmp_path):
    (tmp_path / "plans.csv").write_text("plan,h,celsius\nA,300,100\nA,900,150\nB,100,100\nB,900,130\n")
    study = study_of(
        profiles={"column": "plan", "table": {"file": "plans.csv", "until": "h", "name": "plan"}}
    )
    table = read_life_table(study.located_in(tmp_path), FRAME.assign(plan=["a", "A", "B", "B", "B"]))
    save_table(table, tmp_path / "table.npz")
    stored = load_table(tmp_path / "table.npz")
    assert stored.profile.tolist() == ["A", "A", "B", "B", "B"]
    assert stored.profiles["B"].at(np.array([100.0, 101]))["celsius"].tolist() == [100, 130]
