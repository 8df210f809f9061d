"""The routes of the page. Each is behind the guard, which `server` puts round the whole application."""

from base64 import b64encode
from collections.abc import Callable
from concurrent.futures import Future, wait
from http import HTTPStatus
from pathlib import Path
from typing import Any

from flask import Flask, Response, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from jinja2 import StrictUndefined
from pydantic import ValidationError
from werkzeug.exceptions import RequestEntityTooLarge

from altreport import wording
from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.pipeline.layout import HTML
from altreport.resources import resource
from altreport.web import reporting
from altreport.web.answering import Fits, PendingAnswer
from altreport.web.changes import Change, changed
from altreport.web.desk import Desk, OpenStudy
from altreport.web.editing import edited
from altreport.web.folder import Folder, examples, save
from altreport.web.plot import raw_plot
from altreport.web.view import answer_key, study_view

LARGEST_REQUEST = size_limits.FILE_BYTES + 1_000_000  # with room for a study and the wrapping
_WAIT_SECONDS = 1.5
# A report may hold the user's own templates, so it gets an origin of its own, apart from the page's.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads"}


class Page:
    """The application, with the work that it has under way."""

    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.desk, self.fits = Desk(self.folder), Fits()
        self.runs: dict[Path, reporting.ReportRun] = {}
        templates = resource("templates") / "web"
        self.app = app = Flask(__name__, template_folder=templates, static_folder=templates / "static")
        app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
        app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
        app.jinja_env.globals["largest_file"] = size_limits.FILE_BYTES
        app.jinja_env.filters.update(counted=wording.counted, capitalised=wording.capitalised)
        app.get("/")(self.home)
        for view in (self.study, self.plot, self.answer, self.answer_plot, self.report, self.download):
            app.get(f"/{view.__name__}")(view)
        for action in (self.drop, self.example, self.change, self.correct, self.make, self.cancel):
            app.post(f"/{action.__name__}")(action)
        for kind in (InputError, OSError, RequestEntityTooLarge):
            app.register_error_handler(kind, _refusal)

    def close(self) -> None:
        self.fits.stop()
        for run in self.runs.values():
            run.cancel()

    def home(self) -> str:
        studies = [self.folder.name_of(path) for path in self.folder.studies()]
        return render_template("home.html", root=self.folder.root, studies=studies, examples=examples())

    def drop(self) -> dict[str, str]:
        files = [(file.filename or "", file.stream) for file in request.files.getlist("files")]
        return self._address(self.folder.receive(files))

    def example(self) -> dict[str, str]:
        return self._address(self.folder.copy_example(request.args.get("example", "")))

    def study(self) -> str:
        return self._shown(self._opened())

    def change(self) -> str:
        try:
            change = Change.model_validate_json(request.get_data())
        except ValidationError:
            raise InputError("The page sent a change that is not known here. Reload it.") from None
        with self.desk.working():
            opened = self._opened()
            return self._saved(opened, *changed(opened, change))

    def correct(self) -> str:
        """Point the study at a corrected copy of its data."""
        file = request.files["files"]
        with self.desk.working():
            if not (opened := self._opened()).has_one_file:
                raise InputError("Name the corrected file under `data` in the study's text.")
            data = self.folder.receive_beside(opened.path, file.filename or "", file.stream)
            notice = f"The study now reads {data.name}. If rows have moved, check those that are left out."
            return self._saved(opened, edited(opened.text, {("data",): data.name}), notice)

    def plot(self) -> Response:
        opened = self._opened()
        if not (opened.trial and opened.seen.table):
            raise InputError("The data cannot be plotted until they can be read.")
        return Response(raw_plot(opened.trial, opened.seen.table), mimetype="image/svg+xml")

    def answer(self) -> ResponseReturnValue:
        return _when_done(self._fit().page, str)

    def answer_plot(self) -> ResponseReturnValue:
        return _when_done(
            self._fit().plot, lambda svg: render_template("plot.html", svg=b64encode(svg.encode()).decode())
        )

    def report(self) -> str:
        opened = self._opened()
        report = reporting.latest_report(opened.path)
        return render_template(
            "report.html",
            name=self.folder.name_of(opened.path),
            ready=opened.is_ready,
            run=self.runs.get(opened.path),
            report=report,
            current=report is not None and report.is_of(opened.path, opened.study),
            offered=reporting.OFFERED,
        )

    def make(self) -> str:
        with self.desk.working():
            path = self._ready().path
            if not (path in self.runs and self.runs[path].is_running):
                earlier = reporting.latest_report(path) if "replace" in request.args else None
                self.runs[path] = reporting.ReportRun(
                    path, earlier.folder if earlier else reporting.new_folder(path)
                )
        return self.report()

    def cancel(self) -> str:
        if run := self.runs.get(self._path()):
            run.cancel()
        return self.report()

    def download(self) -> Response:
        path, name = self._path(), request.args.get("file")
        if not (report := reporting.latest_report(path)):
            raise InputError("No report has been made of this study yet.")
        if name is None:
            return send_file(report.zipped(), as_attachment=True, download_name=f"{report.folder.name}.zip")
        file = report.file(name)
        response = send_file(file, as_attachment=name != HTML, download_name=f"{path.stem}-{file.name}")
        response.headers.update(_SANDBOX if name == HTML else {})
        return response

    def _path(self) -> Path:
        return self.folder.study(request.args.get("name", ""))

    def _opened(self) -> OpenStudy:
        return self.desk.open(self._path())

    def _ready(self) -> OpenStudy:
        if not (opened := self._opened()).is_ready:
            raise InputError("The study is not ready. Settle what the page asks first.")
        return opened

    def _fit(self) -> PendingAnswer:
        opened = self._ready()
        assert opened.study
        if request.args.get("state") != answer_key(opened):
            raise InputError("The study or its data have changed since this page was shown. Reload it.")
        return self.fits.of(str(opened.path), opened.study, answer_key(opened))

    def _saved(self, opened: OpenStudy, text: str, notice: str | None) -> str:
        if (path := save(opened.path, text)) != opened.path:
            notice = f"{opened.path.name} was left as it is. Your changes are saved in {path.name}."
        return self._shown(self.desk.open(path), notice)

    def _shown(self, opened: OpenStudy, notice: str | None = None) -> str:
        view: dict[str, Any] = study_view(opened, self.folder, request.args.get("row", 0, type=int))
        return render_template("study.html", notice=None if notice == opened.seen.fault else notice, **view)

    def _address(self, study: Path) -> dict[str, str]:
        return {"address": url_for("study", name=self.folder.name_of(study))}


def _when_done(future: Future[str], show: Callable[[str], str]) -> ResponseReturnValue:
    """Wait a moment, and otherwise have the page ask again, so that no thread is held by a long fit."""
    return show(future.result()) if wait([future], _WAIT_SECONDS).done else ("", HTTPStatus.ACCEPTED)


def _refusal(error: Exception) -> ResponseReturnValue:
    """Say what was wrong: as a page for a visit, and as text for the page's own script."""
    status, text = 400 if isinstance(error, InputError) else 500, str(error)
    if isinstance(error, RequestEntityTooLarge):
        status, text = 413, f"The file is over the limit of {size_limits.FILE_BYTES:,} bytes."
    if request.headers.get("Sec-Fetch-Dest") == "document":
        return render_template("refusal.html", text=text), status
    return Response(text, status, mimetype="text/plain")
