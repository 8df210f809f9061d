"""The Jinja environment of the report and the index."""

from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from altreport import wording
from altreport.report import agreement, control, first_page, labels
from altreport.resources import resource
from altreport.results import partial


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(resource("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.filters.update(equation=labels.equation, prose=labels.prose)
    jinja.globals.update(wording=wording, labels=labels, agreement=agreement, first_page=first_page)
    jinja.globals.update(control=control, partial=partial)
    return jinja
