"""The files that travel inside the PDF."""

from collections import Counter
from pathlib import PurePosixPath

from altreport.pipeline.files import files_under
from altreport.pipeline.inputs import AS_GIVEN
from altreport.pipeline.layout import INPUTS, RESULTS, SCRIPT, STUDY, WorkFiles
from altreport.report.pdf import Attachment

MOST_BYTES = 3_500_000  # keeps a report under 5 MB; the report's provenance states it


def attachments(work: WorkFiles) -> tuple[list[Attachment], list[str]]:
    """The study, its data, the results and the R script; and a warning for each that is too large."""
    found = [
        Attachment(RESULTS, work.checked / RESULTS, "The results", "Data"),
        Attachment(
            SCRIPT, work.checked / SCRIPT, "The cross-check, to run in the report's folder", "Supplement"
        ),
    ]
    inputs = files_under(work.inputs)
    uses = Counter([RESULTS, SCRIPT, *(file.name for file in inputs.values())])
    for number, (place, file) in enumerate(inputs.items(), 1):
        name = file.name if uses[file.name] == 1 else f"{number}-{file.name}"  # a PDF has no folders
        kind = "The study" if place in (STUDY, AS_GIVEN) else "Data"
        found.append(Attachment(name, file, f"{kind}: {PurePosixPath(INPUTS, place)}", "Source"))
    found = [each for each in found if each.file.exists()]
    large = [each for each in found if each.file.stat().st_size >= MOST_BYTES]
    warnings = [
        f"{each.name} is too large to attach to the PDF. It is in the report's folder." for each in large
    ]
    return [each for each in found if each not in large], warnings
