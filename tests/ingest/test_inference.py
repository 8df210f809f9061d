import pytest

from altreport import InputError
from altreport.cli.init import init
from altreport.ingest.inference import infer_study
from altreport.ingest.reader import read_life_table
from altreport.study.loading import load_study, parse_study
from tests.ingest.reading import INF, rows


def inferred(folder, text, *use):
    (folder / "lab data.csv").write_text(text, encoding="utf-8")
    found = infer_study(folder / "lab data.csv", use, data_name="lab data.csv")
    (folder / "study.yaml").write_text(found.text, encoding="utf-8")
    return load_study(folder / "study.yaml"), " ".join(found.sentences)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        (
            "Run 4\nLot,7\n\nSerial,Temp (°C),Time (min),State,Qty\nA1,150,5,F,2\nA2,170,6,S,1\n",
            "min",
            [(5, 5, 2, 150), (6, INF, 1, 170)],
        ),
        ("temp_C,time_h,x\n150,5,failed\n170,6,suspended\n", "h", [(5, 5, 1, 150), (6, INF, 1, 170)]),
        ("oven,life\n°C,days\n150,5\n170,6+\n", "days", [(5, 5, 1, 150), (6, INF, 1, 170)]),
        ("celsius,from,to\n150,,5\n170,6,\n", None, [(0, 5, 1, 150), (6, INF, 1, 170)]),
        ("TempC,Start date,End date\n150,2024-01-01,2024-01-02\n", "h", [(24, 24, 1, 150)]),
        ("Motors\n150°C,170°C\n5,6+\n", None, [(5, 5, 1, 150), (6, INF, 1, 170)]),
        ("temp,hours,failed,started\n150,5,2,3\n150,9,0,3\n", "h", [(0, 5, 2, 150), (9, INF, 1, 150)]),
        ("HTOL\ntemp,n,168 h,500 h\n150,3,2,0\n", "h", [(0, 168, 2, 150), (500, INF, 1, 150)]),
        ("temp,units,failures,total hours\n150,2,2,10\n", "h", [(5, 5, 2, 150)]),
    ],
)
def test_plain_names_give_a_study_that_reads_the_file(tmp_path, text, unit, expected):
    study, _ = inferred(tmp_path, text, "130C")
    assert rows(read_life_table(study)) == expected
    assert study.time.unit == unit
    assert [(s.unit, s.use, s.relationship) for s in study.stresses.values()] == [("degC", 130, "arrhenius")]


def test_use_values_find_their_columns_and_units(tmp_path):
    text = 'Temperature (K),bias,"lot: #",id,hours\n400,5,A,x,1\n420,6,B,y,2\n'
    study, words = inferred(tmp_path, text, "3.3V", "lot: #=B", "50 °C")
    assert study.use == {"Temperature (K)": 323.15, "bias": 3.3, "lot: #": "B"}
    assert "taken as V, from --use" in words
    assert "'id' holds serial numbers" in words


@pytest.mark.parametrize(
    ("text", "use", "message"),
    [
        ("celsius,hours\n150,1\n170,2\n", [], "--use celsius=VALUE"),
        ("temp,hours\n150,1\n170,2\n", ["130"], "degC, degF or K"),
        ("temp,hours\n423,1\n443,2\n", ["130C"], "degC, degF or K"),
        ("hours,Censor\n1,0\n2,1\n", [], "--censored 1"),
        ("hours,delta\n1,0\n2,1\n", [], "may mark survivors"),
        ("hours,cycles\n1,10\n", [], "--time cycles"),
        ("hours;x\n1,234;a\n", [], "decimal=point"),
        ("start,end\n01/02/2024,03/04/2024\n", [], "date_order"),
        ("hours,failures,started\n5,2,9\n9,3,9\n", [], "cumulative"),
        ("hours,stroke\n1,5\n2,6\n", ["stroke=2"], "--relationship stroke=power"),
        ("hours,a,b\n1,5,7\n2,6,8\n", ["130C"], "--use a=130C"),
        ("hours,volts\n1,5\n2,6\n", ["2kV"], "is in V"),
        ("hours,volts\n1,5\n2,6\n", ["volst=2"], "Did you mean 'volts'"),
    ],
)
def test_what_the_file_leaves_open_is_asked(tmp_path, text, use, message):
    with pytest.raises(InputError, match=message):
        inferred(tmp_path, text, *use)


def test_init_writes_blanks_that_are_refused_until_filled_and_never_overwrites(tmp_path, capsys):
    data, study = tmp_path / "motors.csv", tmp_path / "studies" / "motors.yaml"
    data.write_text("celsius,hours\n150,1\n170,2\n")
    init(data=data, out=study)
    assert "FILL_IN" in capsys.readouterr().out
    with pytest.raises(InputError, match=r"line \d+: stresses: celsius: use: replace FILL_IN"):
        load_study(study)
    study.write_text(filled := study.read_text().replace("FILL_IN", "130"))
    assert read_life_table(load_study(study)).units == 2
    with pytest.raises(InputError, match="exists"):
        init(data=data, out=study)
    assert study.read_text() == filled
    init(data=data, use=["130C"])
    assert load_study(tmp_path / "motors.yaml").use == {"celsius": 130}


def test_lots_read_out_side_by_side_are_groups(tmp_path):
    data = tmp_path / "htol.csv"
    data.write_text("lot,Tj (C),hours,Sample size,Fails\nA,125,1000,77,0\nB,125,1000,77,2\n")
    text = infer_study(data, ["55C"], data_name=data.name).text
    table = read_life_table(parse_study(text, "study").located_in(tmp_path))
    assert (table.units, table.failures) == (154, 2)


def test_an_unused_count_of_failures_is_not_read_as_all_failed(tmp_path):
    (tmp_path / "htol.csv").write_text("hours,qty,fails\n1000,77,0\n500,77,2\n")
    study = parse_study("{data: htol.csv, time: {column: hours}, count: {column: qty}}", "study")
    with pytest.raises(InputError, match="'fails' seems to count failures"):
        read_life_table(study.located_in(tmp_path))
