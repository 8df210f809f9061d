"""How soon the page answers, against reliability's Fit_Everything_ALT. Prints a Markdown table.

    python benchmarks/page.py [--peers PYTHON] [--short]

PYTHON is an interpreter that has reliability. The page is asked over HTTP, as its script asks. Both sides
have their libraries loaded before the clock starts, and the peer draws no plot. A time is the best of three
rounds, or of one with --short.
"""

import argparse
import html
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import numpy as np
import pandas as pd

PEER = """\
import sys, time
import pandas as pd
from reliability.ALT_fitters import Fit_Everything_ALT
data = pd.read_csv(sys.argv[1])
failed, left = data[data.Status == "F"], data[data.Status == "S"]
started = time.perf_counter()
Fit_Everything_ALT(
    failures=failed.Hours.values, failure_stress_1=failed.Celsius.values + 273.15,
    right_censored=left.Hours.values, right_censored_stress_1=left.Celsius.values + 273.15,
    use_level_stress=353.15, CI=0.9, print_results=False,
    show_probability_plot=False, show_best_distribution_probability_plot=False,
)
print(time.perf_counter() - started)
"""
USE = ["stresses", "Celsius", "use"]


def oven_test(units: int) -> pd.DataFrame:
    """Simulate Weibull lives at four temperatures, in a test that stops at 5,000 h."""
    celsius = np.resize([125, 150, 175, 200], units)
    scale = 5000 * np.exp(0.6 / 8.617e-5 * (1 / (celsius + 273.15) - 1 / 398.15))
    hours = np.minimum(np.ceil(scale * np.random.default_rng(1).weibull(2, units)), 5000)
    columns = {"Serial": [f"U{n}" for n in range(units)], "Celsius": celsius, "Hours": hours}
    return pd.DataFrame(columns | {"Status": np.where(hours < 5000, "F", "S")})


class Visit:
    def __init__(self, address: str) -> None:
        self.address, self.opener = address, build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self.shown = ""

    def ask(self, place: str, body: bytes | None = None) -> str:
        while (response := self.opener.open(urljoin(self.address, place), body)).status == 202:
            response.close()
        with response:
            return response.read().decode()

    def link(self, attribute: str, at: int = 0) -> str:
        return html.unescape(re.findall(f'{attribute}="(.*?)"', self.shown)[at])

    def show(self, row: int = 0) -> None:
        self.shown = self.ask(f"{self.address}&row={row}")

    def change(self, action: str, about: list[str], value: str) -> None:
        change = {"action": action, "about": about, "value": value}
        self.shown = self.ask(self.link("data-change"), json.dumps(change).encode())


@contextmanager
def visiting(data: Path) -> Iterator[Visit]:
    command = [sys.executable, "-m", "altreport", "open", data, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield Visit(server.stdout.readline().strip())
        finally:
            server.terminate()


def timed(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def answer(visit: Visit, use: int) -> None:
    visit.change("field", USE, str(use))
    if "lower bound" not in visit.ask(visit.link("data-load")):
        sys.exit("The page gave no bound.")


def small(folder: Path, peers: str, rounds: int) -> None:
    oven_test(200).to_csv(data := folder / "small.csv", index=False)
    times = []
    with visiting(data) as visit:
        visit.show()
        for use in range(80, 81 + rounds):  # the first round waits for the libraries, and is not counted
            ours = timed(answer, visit, use)
            plot = timed(visit.ask, visit.link("data-load", 1))
            peer = subprocess.run([peers, "-c", PEER, data], capture_output=True, text=True, check=True)
            times.append((ours, ours + plot, float(peer.stdout.split()[-1])))
    ours, plot, peer = np.min(times[1:], axis=0)
    print(f"| 200 units: `Fit_Everything_ALT` | {peer:.2f} | 1 |")
    print(f"| 200 units: from the use condition to the answer | {ours:.2f} | {ours / peer:.2f} |")
    print(f"| 200 units: the same, and then its plot | {plot:.2f} | {plot / peer:.2f} |")


def large(folder: Path, rounds: int) -> None:
    oven_test(100_000).to_excel(data := folder / "large.xlsx", index=False, engine="xlsxwriter")
    with visiting(data) as visit:
        times = {"showing the workbook first": [timed(visit.show)]}
        for turn in range(rounds):
            steps = {
                "turning to another page of rows": (visit.show, 50_000 + 100 * turn),
                "leaving out a row": (visit.change, "row", [str(7 + turn)], ""),
                "changing a column's role": (visit.change, "role", ["Serial"], "" if turn % 2 else "ignore"),
                "typing in the form": (visit.change, "field", ["document", "revision"], str(turn)),
                "the plot of the data": (visit.ask, visit.link('id="raw-plot" src')),
            }
            for name, step in steps.items():
                times.setdefault(name, []).append(timed(*step))
    for name, seconds in times.items():
        print(f"| 100,000 rows: {name} | {min(seconds):.2f} | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=sys.executable)
    parser.add_argument("--short", action="store_true")
    arguments = parser.parse_args()
    rounds = 1 if arguments.short else 3
    print("| What | Seconds | Ratio |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        small(Path(folder), arguments.peers, rounds)
        large(Path(folder), rounds)
    print(f"\nThe load average was {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
