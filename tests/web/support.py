"""The page as a client meets it: in this process through its guard, or started by the command."""

import html
import io
import re
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

from werkzeug.test import Client

from altreport.study.yamlfile import parse_yaml
from altreport.web.app import Page
from altreport.web.guard import Guard

ORIGIN = "http://127.0.0.1:8123"
LOG = """\
Oven log
Serial,Temperature (C),Hours,Status,Bench
A1,150,8064,S,x1
A2,150,7100,F,x2
A3,170,1764,F,x3
A4,170,5448,S,x4
A5,190,408,F,x5
A6,190,1344,F,x6
"""


class Visitor:
    """Does what the page's script does, and remembers the study that it was last shown."""

    def __init__(self, root, compiled_templates=None):
        self.root, self.page = root, Page(root)
        self.page.app.jinja_env.bytecode_cache = compiled_templates
        self.guard = Guard(self.page.app, 8123)
        self.client = Client(self.guard)
        self.get("/", token=self.guard.token)

    def get(self, path, **query):
        return self.client.get(path, base_url=ORIGIN, query_string=query, buffered=True)

    def post(self, path, query=None, **request):
        return self.client.post(path, base_url=ORIGIN, query_string=query, buffered=True, **request)

    def upload(self, files, path="/drop", **query):
        contents = {name: text if isinstance(text, bytes) else text.encode() for name, text in files.items()}
        return self.post(
            path, query, data={"files": [(io.BytesIO(raw), name) for name, raw in contents.items()]}
        )

    def drop(self, content, name="log.csv"):
        return self.open(_name_in(self.upload({name: content}).json["address"]))

    def open(self, name, **query):
        return self._see(self.get("/study", name=name, **query))

    def change(self, action, about=(), value=""):
        return self._see(self.try_change(action, about, value))

    def try_change(self, action, about=(), value=""):
        version = re.search(r'data-version="(\w+)"', self.shown)[1]
        change = {"action": action, "about": list(about), "value": value, "version": version}
        return self.post("/change", {"name": self.name}, json=change)

    def _see(self, response):
        assert response.status_code == 200, response.text
        self.shown = response.text
        self.name = _name_in(html.unescape(re.search(r'data-address="(.*?)"', self.shown)[1]))
        return self

    @property
    def keys(self):
        return parse_yaml((self.root / self.name).read_text("utf-8"), self.name, drafted=True).content

    @property
    def counts(self):
        table = re.search(r'id="counts".*?</table>', self.shown, re.DOTALL)
        rows = re.findall(
            r'<th scope="row">(.*?)</th>(.*?)</tr>', table[0].replace("\xa0", " ") if table else ""
        )
        return {name: [int(n.replace(",", "")) for n in re.findall(r"[\d,]+", cells)] for name, cells in rows}

    @property
    def words(self):
        return html.unescape(re.sub(r"<.*?>", " ", self.shown))

    @property
    def is_ready(self):
        return "data-load" in self.shown


def _name_in(address):
    return parse_qs(urlsplit(address).query)["name"][0]


@contextmanager
def started(path, *options):
    """Run the command, and give the address that it prints. It must end in good order."""
    command = [sys.executable, "-m", "altreport", "open", str(path), "--no-browser", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
        assert process.wait(30) == 0
