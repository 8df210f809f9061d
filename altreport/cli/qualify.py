"""altreport qualify"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from altreport.cli.status import ExitStatus


def qualify(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Receives the report.")] = Path(
        "altreport-qualification"
    ),
) -> None:
    """Run the benchmarks on this installation, and write a report."""
    from altreport.pipeline.layout import HTML, PDF
    from altreport.pipeline.software import report_time, versions
    from altreport.pipeline.standalone import QUALIFICATION_RESULTS, refuse_others, write_folder
    from altreport.qualification import run
    from altreport.qualification.catalogue import SEED, load_catalogue
    from altreport.report.qualification import summary
    from altreport.report.qualification.page import render_qualification
    from altreport.results.text import paragraphs

    catalogue, created = load_catalogue(), report_time()
    refuse_others(out, QUALIFICATION_RESULTS)
    print(f"Running {len(catalogue.benchmarks)} benchmarks.", file=sys.stderr, flush=True)
    found = run.qualify(catalogue, lambda benchmark: print(benchmark.title, file=sys.stderr, flush=True))
    # Said before the report is written, which an installation without Pango cannot do.
    print(paragraphs([summary.outcome(found), summary.r_agreement(found).sentence]), flush=True)
    for failure in summary.failures(found):
        print(paragraphs([f"Failed: {failure}"]), file=sys.stderr)
    warnings = write_folder(
        out,
        document=QUALIFICATION_RESULTS,
        content=found.to_json(),
        inputs={name: file.read_bytes() for name, file in catalogue.files().items() if file.is_file()},
        created=created,
        software=versions() | found.r.versions,
        seed=SEED,
        render=lambda _, provenance: render_qualification(found, provenance),
    )
    print(*(f"Warning: {warning}" for warning in warnings), f"Report: {out / HTML} and {PDF}", sep="\n")
    raise typer.Exit(ExitStatus.DONE if found.passed else ExitStatus.NEEDS_ATTENTION)
