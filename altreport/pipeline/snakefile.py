"""How the Snakefile gets its plan."""

import atexit
import os
from pathlib import Path
from typing import Any

from altreport.errors import InputError
from altreport.pipeline import servers
from altreport.pipeline.layout import STATE
from altreport.pipeline.plan import PLANNED, Plan
from altreport.resources import resource


def workflow_plan(config: dict[str, Any], main_process: bool) -> Plan:
    """`altreport run` and the parent of a cluster job have made it. A plain `snakemake` makes it here."""
    os.environ["PYTHONPATH"] = servers.search_path()
    if not main_process:  # a cluster job does its own work, within its own limits
        for name in servers.VARIABLES:
            os.environ.pop(name, None)
    if os.environ.get(PLANNED) or not main_process:
        return Plan.load(Path.cwd())
    try:
        return _plan_here(config)
    except InputError as error:
        raise SystemExit(f"Error: {error}") from None


def _plan_here(config: dict[str, Any]) -> Plan:
    from altreport.pipeline.discovery import find_studies
    from altreport.pipeline.folder import claim, refuse_other_kind
    from altreport.pipeline.locking import lock_run
    from altreport.pipeline.planning import make_plan

    if Path.cwd().name != STATE:
        raise InputError(f"The working directory must be called {STATE}: give --directory OUT/{STATE}.")
    if unknown := config.keys() - {"studies"}:
        raise InputError(f"'{min(unknown)}' is not a key of the config. The only one is 'studies'.")
    given = config.get("studies", "data")
    paths = [
        resource("Snakefile").parent / str(path) for path in (given if isinstance(given, list) else [given])
    ]
    studies = find_studies(paths)
    refuse_other_kind(Path.cwd().parent)
    state = claim(Path.cwd().parent)
    atexit.register(lock_run(state).close)
    return make_plan(studies, state)
