"""How the whole pipeline grows with the number of rows. Prints a Markdown table.

python benchmarks/large_study.py [ROWS...]
"""

import json
import sys
import tempfile
from pathlib import Path

from fits import whole_process, write_study, write_units
from pypdf import PdfReader


def main() -> None:
    print("| Rows | Time | Largest process | HTML | PDF | Pages | R |\n|--:|--:|--:|--:|--:|--:|---|")
    for rows in map(int, sys.argv[1:] or [100_000, 1_000_000]):
        with tempfile.TemporaryDirectory() as name:
            folder, out = Path(name), Path(name, "report")
            study = write_study(folder, write_units(folder / "large.csv", rows), "weibull")
            study.write_text(study.read_text().replace("intervals: [wald]\n", ""))
            seconds, memory = whole_process(
                sys.executable, "-m", "altreport", "run", str(study), "--out", str(out)
            )
            html, pdf = ((out / f"report.{kind}").stat().st_size / 1e6 for kind in ("html", "pdf"))
            verdict = json.loads((out / "results.json").read_text())["models"][0]["crosscheck"]["verdict"]
            pages = len(PdfReader(out / "report.pdf").pages)
        print(
            f"| {rows:,} | {seconds:.0f} s | {memory:.0f} MB | {html:.2f} MB | {pdf:.2f} MB | {pages} | "
            f"{verdict} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
