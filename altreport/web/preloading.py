"""Imported once by the process from which each fit is forked, so that no fit waits for its libraries."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a fork must not inherit their threads

import altreport
import altreport.web.answering
from altreport.resources import resource

# Records and templates are built on first use, which a small fit brings about.
_example = altreport.fit(resource("data") / "tablet-stability" / "study.yaml")
_example._repr_html_()
