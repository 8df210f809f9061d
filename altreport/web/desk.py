"""A study as it stands on disk, read as far as it can be. The page holds no other state."""

import logging
import threading
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from altreport.errors import InputError
from altreport.ingest.answers import key_at
from altreport.ingest.draft import has_blank, is_readable, trial_study
from altreport.ingest.inspection import Inspection, inspect
from altreport.ingest.keeping import keeping, kept
from altreport.pipeline.files import digest
from altreport.study.loading import parse_study
from altreport.study.schema import Study
from altreport.study.yamlfile import read_yaml_text
from altreport.web.folder import OURS, Folder, keys_of
from altreport.web.guesses import guesses_in

_FOR_THE_ANALYSIS = ("title", "document", "requirement")  # these have no bearing on the reading


@dataclass
class OpenStudy:
    path: Path
    text: str
    keys: Mapping[str, Any] | None = None  # None where the text is no YAML
    data: Path | None = None  # the file that is shown
    stamp: str = ""  # changes with any of the data files
    trial: Study | None = None  # for reading alone
    study: Study | None = None  # where it is whole and valid
    refusal: str | None = None  # the study's own, of its text
    seen: Inspection = field(default_factory=Inspection)

    @property
    def version(self) -> str:
        return digest(self.text)[:16]

    @property
    def guesses(self) -> list[str]:
        return guesses_in(self.text, self.keys or {})

    @property
    def is_ours(self) -> bool:
        return self.text.startswith(OURS)

    @property
    def has_one_file(self) -> bool:
        """Tell whether the reading can be changed by pointing, as that of several files cannot."""
        return self.data is not None and isinstance(key_at(self.keys, "data"), str)

    @property
    def is_ready(self) -> bool:
        """Tell whether it may be fitted. A doubt holds up our own study; another's gets a warning."""
        waiting = any(q.stops or (self.is_ours and self.has_one_file) for q in self.seen.questions)
        return bool(self.study and self.seen.table and not waiting)

    def fingerprint(self, *unless: str) -> str:
        """Digest the keys but for these, and the state of the data files."""
        keys = {key: value for key, value in (self.keys or {}).items() if key not in unless}
        return digest(str(self.path.parent), repr(keys), self.stamp)[:16]


class Desk:
    """Opens studies one at a time, and keeps the last file parsed."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        self._parsed: dict[Hashable, Any] = {}
        self._stamp = ""

    @contextmanager
    def working(self) -> Iterator[None]:
        with self._lock, keeping(self._parsed):
            yield

    def open(self, path: Path) -> OpenStudy:
        with self.working():
            opened = OpenStudy(path, read_yaml_text(path))
            try:
                self._read(opened)
            except InputError as error:
                opened.study, opened.refusal = None, str(error)
            except Exception as error:  # the text is saved, so without the page nobody could mend it here
                logging.getLogger(__name__).exception("Reading %s broke.", path)
                opened.study, opened.refusal = (
                    None,
                    f"altreport broke on this study: {error!r}. The terminal has more.",
                )
            return opened

    def _read(self, opened: OpenStudy) -> None:
        keys = opened.keys = keys_of(opened.text, opened.path.name)
        home = opened.path.parent
        try:
            if not has_blank(keys):
                opened.study = parse_study(opened.text, opened.path.name).located_in(home)
        except InputError as error:
            opened.refusal = str(error)
        reading = {key: value for key, value in keys.items() if key not in _FOR_THE_ANALYSIS}
        try:
            if opened.study or (is_readable(reading) and "time" in keys):
                opened.trial = opened.study or trial_study(reading).located_in(home)
        except InputError as error:
            opened.refusal = opened.refusal or str(error)
        # Every path of the study, so that a key which is added later is confined too.
        paths = list(_paths_in(opened.trial.model_dump())) if opened.trial else []
        paths = paths or [Path(name) for name in [keys.get("data")] if isinstance(name, str)]
        files = [self.folder.inside(home / path) for path in paths]
        if not files or not keys.get("data"):
            raise InputError(
                opened.refusal or "The study names no data. Add a line such as `data: results.csv`."
            )
        opened.data = data = files[0]
        states = [
            (str(file), file.stat().st_mtime_ns, file.stat().st_size) for file in files if file.is_file()
        ]
        opened.stamp = digest(states)
        if opened.stamp != self._stamp:
            self._parsed.clear()
            self._stamp = opened.stamp
        key = opened.fingerprint(*_FOR_THE_ANALYSIS), opened.trial is None
        opened.seen = kept(key, lambda: inspect(reading, data, opened.trial))


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(inner)
