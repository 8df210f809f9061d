"""altreport demo"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from altreport.cli.formats import Also, formats
from altreport.cli.run import Cores
from altreport.resources import resource


def demo(
    context: typer.Context,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Receives the reports, and the examples under studies/.")
    ] = Path("altreport-demo"),
    cores: Cores = None,
    also: Also = None,
) -> None:
    """Copy the example studies out and run them."""
    from altreport.cli.building import build
    from altreport.pipeline.discovery import find_studies
    from altreport.pipeline.files import files_under
    from altreport.pipeline.folder import claim, refuse_others

    copies = formats(also)
    refuse_others(out, "study")
    claim(out)
    studies = out / "studies"
    for name, example in files_under(resource("data")).items():
        if not (studies / name).exists():  # an example that the user has edited stays so
            (studies / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(example, studies / name)
    print(f"The example studies are in {studies}.", flush=True)
    raise typer.Exit(build(find_studies([studies]), out, cores, context.obj, also=copies))
