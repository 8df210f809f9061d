"""Where a report came from."""

from datetime import datetime

from altreport.results.records import Record


class Provenance(Record):
    created: datetime  # in UTC
    software: dict[str, str]  # name to version, altreport first; R's are in the results
    inputs: dict[str, str]  # file name to SHA-256
    seed: int
