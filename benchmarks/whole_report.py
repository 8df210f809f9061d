"""The whole class-H report, against reliability's Fit_Everything_ALT without plots. Prints a Markdown table.

    python benchmarks/whole_report.py [--peers PYTHON] [--short]

PYTHON is an interpreter that has reliability. Each command is a whole process, and takes its turn in every
round. A time is the best of three rounds, or of one with --short.
"""

import argparse
import os
import resource as usage
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from altreport.resources import resource

DATA = resource("data") / "class-h" / "data.csv"
STUDY = f"""\
title: Class-H motorette insulation
data: {DATA}
time: {{column: hours, unit: h}}
stresses: {{celsius: {{unit: degC, use: 180, relationship: arrhenius}}}}
models: [weibull, lognormal, loglogistic, exponential, rayleigh, gamma, gengamma]
confidence: 0.90
predict: {{quantiles: [0.01, 0.1, 0.5]}}
"""
PEER = f"""\
import pandas as pd
from reliability.ALT_fitters import Fit_Everything_ALT
data = pd.read_csv({str(DATA)!r})
Fit_Everything_ALT(
    failures=data.hours.values, failure_stress_1=data.celsius.values + 273.15, use_level_stress=453.15,
    CI=0.9, show_probability_plot=False, show_best_distribution_probability_plot=False, print_results=False,
)
"""
ALTREPORT = (sys.executable, "-m", "altreport")
PLAINLY = ("env", "ALTREPORT_NO_FORK=1")


def timed(*command: str | Path) -> tuple[float, float]:
    """Seconds by the clock, and of CPU in the process and all that it started."""
    before, started = usage.getrusage(usage.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds, after = time.perf_counter() - started, usage.getrusage(usage.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"Status {done.returncode}:\n{done.stderr[-2000:]}")
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def stage_times(out: Path) -> str:
    """The mean of what the jobs' logs say."""
    logs = sorted(out.glob(".altreport/studies/*/logs/*.log"), key=lambda log: log.stat().st_mtime)
    times: dict[str, list[float]] = {}
    for log in logs:
        times.setdefault(log.stem, []).append(float(log.read_text().split()[-2]))
    return ", ".join(f"{stage} {sum(each) / len(each):.2f} s" for stage, each in times.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers")
    parser.add_argument("--short", action="store_true")
    options = parser.parse_args()
    peer, load = "reliability, `Fit_Everything_ALT`", os.getloadavg()[0]
    times: dict[str, list[tuple[float, float]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.yaml")
        study.write_text(STUDY)
        run = (*ALTREPORT, "run", study, "--cores", "2", "--out")
        for turn in range(1 if options.short else 3):
            out = Path(folder, f"report-{turn}")
            commands = {
                **({peer: (options.peers, "-c", PEER)} if options.peers else {}),
                "The whole report": (*run, out),
                "The same, with `ALTREPORT_NO_FORK=1`": (*PLAINLY, *run, f"{out}-plain"),
                "Again, unchanged": (*run, out),
                "`altreport --help`": (*ALTREPORT, "--help"),
            }
            for name, command in commands.items():
                times.setdefault(name, []).append(timed(*command))
        stages = stage_times(out)
    print("| Work | Clock | CPU | Clock, as a multiple of the peer's |\n|---|--:|--:|--:|")
    for name, (seconds, cpu) in ((name, min(each)) for name, each in times.items()):
        ratio = f"{seconds / min(times[peer])[0]:.2f}" if options.peers else ""
        print(f"| {name} | {seconds:.2f} s | {cpu:.2f} s | {ratio} |")
    print(f"\nStages: {stages}. Load average before the run: {load:.1f}.")


if __name__ == "__main__":
    main()
