"""Who may ask, and which files the page will touch."""

import pytest
from werkzeug.test import Client

from tests.web.support import LOG, ORIGIN

SECRET = "hours\n31415\n27182\n"


def every_route(visitor):
    rules = list(visitor.page.app.url_map.iter_rules())
    assert len(rules) > 10
    for rule in rules:
        yield from ((method, rule.rule.replace("<path:filename>", "page.js")) for method in rule.methods)
    yield "GET", "/no-such-route"


@pytest.mark.parametrize(
    ("token", "headers"),
    [
        (None, {}),
        ("wrong é", {}),
        ("right", {"Host": "example.test:8123"}),
        ("right", {"Host": "127.0.0.1:9"}),
        ("right", {"Origin": "http://example.test"}),
        ("right", {"Origin": "http://127.0.0.1:9"}),
        ("right", {"Origin": "null"}),
        ("right", {"Sec-Fetch-Site": "same-site"}),
    ],
)
def test_every_route_refuses_a_stranger(visitor, token, headers):
    query = {} if token is None else {"token": visitor.guard.token if token == "right" else token}
    for method, path in every_route(visitor):
        response = Client(visitor.guard).open(path, ORIGIN, query, method, headers=headers, buffered=True)
        assert response.status_code == 403, (method, path)
        assert visitor.guard.token not in f"{response.text}{response.headers}"


def test_the_token_becomes_a_cookie_that_scripts_and_other_sites_cannot_use(visitor):
    response = visitor.get("/")
    assert response.status_code == 200
    assert "HttpOnly; SameSite=Strict" in response.headers["Set-Cookie"]
    assert "default-src 'none'; script-src 'self'" in response.headers["Content-Security-Policy"]


def test_no_name_leads_out_of_the_folder(visitor, tmp_path):
    (tmp_path / "secret.csv").write_text(SECRET)
    (tmp_path / "secret.yaml").write_text("data: secret.csv\ntime: {column: hours}\n")
    (visitor.root / "link.yaml").symlink_to(tmp_path / "secret.yaml")
    for name in ("../secret.yaml", str(tmp_path / "secret.yaml"), "link.yaml", "a\0.yaml"):
        for route in ("/study", "/plot", "/report", "/download"):
            assert visitor.get(route, name=name).status_code == 400
    assert visitor.get("/static/../study.html").status_code == 404
    assert "link.yaml" not in visitor.get("/").text


@pytest.mark.parametrize(
    "text",
    [
        "data: ../../secret.csv\ntime: {column: hours}",
        "data: ../../secret.csv\ntime: FILL_IN",
        "data: link.csv\ntime: {column: hours}",
        "data: [log.csv, ../../secret.csv]\ntime: {column: hours}",
        "data: log.csv\ntime: {column: Hours}\nstatus: {column: Status}\ndocument: {logo: ../../secret.csv}",
    ],
)
def test_a_study_reads_nothing_outside_the_folder(visitor, tmp_path, text):
    (tmp_path / "secret.csv").write_text(SECRET)
    visitor.drop(LOG)
    (visitor.root / "log" / "link.csv").symlink_to(tmp_path / "secret.csv")
    visitor.change("text", value=text)
    assert "lies outside" in visitor.words
    assert "31415" not in visitor.shown
    assert [
        visitor.get("/plot", name=visitor.name).status_code,
        visitor.post("/make", {"name": visitor.name}).status_code,
    ] == [400] * 2


def test_an_upload_lands_in_a_new_folder_whatever_its_name(visitor):
    for name in ("../../log.csv", "/somewhere/log.csv"):
        visitor.drop(LOG, name)
    kept = sorted(
        path.relative_to(visitor.root.parent).as_posix() for path in visitor.root.parent.rglob("*.csv")
    )
    assert kept == ["own/log-2/log.csv", "own/log/log.csv"]


def test_an_upload_over_the_limit_is_refused(visitor):
    visitor.page.app.config["MAX_CONTENT_LENGTH"] = 100
    response = visitor.upload({"log.csv": LOG})
    assert (response.status_code, list(visitor.root.iterdir())) == (413, [])
    assert "500,000,000 bytes" in response.text


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"a.pdf": "%PDF-1.4\n"}, "not a table"),
        ({"a.xlsx": b"PK\x03\x04broken"}, "cannot be read as a workbook"),
        ({"a.csv": ""}, "is empty"),
        ({"a.csv": "h," * 2001 + "h\n" + "1," * 2001 + "1\n"}, "2,000 columns"),
        ({"a.csv": LOG, "b.csv": LOG}, "Give one data file"),
    ],
)
def test_what_is_no_table_is_refused_and_not_kept(visitor, files, named):
    response = visitor.upload(files)
    assert (response.status_code, list(visitor.root.iterdir())) == (400, [])
    assert named in response.text
