"""The time of a fit, for us and our peers in one run. Prints a Markdown table.

    python benchmarks/fits.py [--peers PYTHON] [--units 1000000]

R needs survival, and flexsurv for its rows. PYTHON is an interpreter that has surpyval, lifelines and
reliability; they pin other versions of numpy, so give them an environment of their own. Each time is the
best of several, by the clock.
"""

import argparse
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from altreport.ingest.reader import read_life_table
from altreport.life.censoring import cohorts_of
from altreport.life.fitting import Fit
from altreport.life.model import fit_model
from altreport.life.resampling import Resampler
from altreport.resources import resource
from altreport.study.loading import load_study
from altreport.study.models import model_specs

STUDY = """\
data: {data}
time: {{column: time, unit: h}}
status: {{column: status}}
stresses: {{temp: {{unit: degC, use: 130, relationship: arrhenius}}}}
models: [{model}]
intervals: [wald]
"""
READ_IN_R = 'library(survival); d <- read.csv("{data}"); d$x <- 11604.518 / (d$temp + 273.15) - 25\n'
SURVREG = "survreg(Surv(time, status) ~ x, d)"
READ_IN_PYTHON = """\
import timeit, warnings, pandas as pd
warnings.simplefilter("ignore")
d = pd.read_csv({data!r}); d["kelvin"] = d.temp + 273.15; d["x"] = 11604.518 / d.kelvin - 25
failed, alive = d[d.status == 1], d[d.status == 0]
"""
PEERS = {
    "SurPyval": (
        "import surpyval",
        "surpyval.WeibullAFT.fit(x=d.time.values, c=1 - d.status.values, Z=d[['x']].values)",
    ),
    "lifelines": (
        "import lifelines",
        "lifelines.WeibullAFTFitter().fit(d[['time', 'status', 'x']], 'time', 'status')",
    ),
    "reliability": (
        "from reliability.ALT_fitters import Fit_Weibull_Exponential",
        "Fit_Weibull_Exponential(failed.time.values, failed.kelvin.values, alive.time.values, "
        "alive.kelvin.values, "
        "print_results=False, show_probability_plot=False, show_life_stress_plot=False)",
    ),
}
# A child's peak memory is known only to its parent, so each command gets a parent of its own.
MEASURED = """\
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)
"""


def output(*command: str) -> list[float]:
    run = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
    return [float(word) for word in run.stdout.splitlines()[-1].split()]


def whole_process(*command: str) -> list[float]:
    """Seconds, and the peak memory in MB of the largest process."""
    return output(sys.executable, "-c", MEASURED, *command)


def best(work: Callable[[], object], number: int, repeat: int = 5) -> float:
    return min(timeit.repeat(work, number=number, repeat=repeat)) / number


def best_in_r(data: Path, call: str, number: int, repeat: int = 5, before: str = "") -> float:
    timing = f"cat(min(replicate({repeat}, system.time(for (i in 1:{number}) {call})[[3]])) / {number})"
    return output("Rscript", "-e", READ_IN_R.format(data=data) + before + timing)[0]


def write_study(folder: Path, data: Path, model: str) -> Path:
    path = folder / f"{data.stem}-{model}.yaml"
    path.write_text(STUDY.format(data=data, model=model))
    return path


def write_units(path: Path, units: int) -> Path:
    """Weibull life at three temperatures. Censoring times are random, so no two rows are alike."""
    rng = np.random.default_rng(1)
    celsius = rng.choice([170, 190, 220], units)
    life = np.exp(-13.4 + 0.84 * 11604.518 / (celsius + 273.15)) * rng.weibull(3, units)
    stop = rng.uniform(500, 5000, units)
    frame = pd.DataFrame({"temp": celsius, "time": np.minimum(life, stop), "status": (life <= stop) * 1})
    frame.to_csv(path, index=False)
    return path


def fitter(path: Path) -> Callable[[], Fit]:
    study = load_study(path)
    table = read_life_table(study)
    (spec,) = model_specs(study, table)

    def fit() -> Fit:
        found = fit_model(spec, replace(table))  # a copy has none of the table's cached levels
        assert isinstance(found, Fit)
        return found

    return fit


def row(work: str, ours: float, peer: str, theirs: float, target: str = "") -> None:
    def shown(seconds: float) -> str:
        return f"{seconds:.2f} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"

    print(
        f"| {work} | {shown(ours)} | {peer} | {shown(theirs)} | {theirs / ours:.3g} | {target} |", flush=True
    )


def small_fits(folder: Path, peers: str | None) -> None:
    data = resource("data") / "class-b" / "data.csv"
    fit = fitter(write_study(folder, data, "weibull"))
    # In turns, since the machine's speed drifts by more than the two differ.
    ours, theirs = np.min([(best(fit, 200), best_in_r(data, SURVREG, 200)) for _ in range(4)], axis=0)
    work = "One Weibull-Arrhenius fit of 40 units"
    row(work, ours, "`survreg`", theirs, "1")
    for name, (setup, call) in PEERS.items() if peers else ():
        timing = f"{setup}\nprint(min(timeit.repeat(lambda: {call}, number=1, repeat=5)))"
        row(work, ours, name, output(str(peers), "-c", READ_IN_PYTHON.format(data=str(data)) + timing)[0])

    original = fit()
    resampler = Resampler(original, cohorts_of(original.table) or [], 2000, 1)
    drawn = (
        f"f <- {SURVREG}; stop <- ave(d$time, d$temp, FUN = max)\n"
        "draw <- function() { t <- rweibull(40, 1 / f$scale, exp(f$linear.predictors));"
        " data.frame(time = pmin(t, stop), status = t <= stop, x = d$x) }\n"
        "sets <- replicate(2000, draw(), simplify = FALSE)\n"
    )
    loop = best_in_r(data, f"suppressWarnings(for (d in sets) {SURVREG})", 1, 2, drawn)
    row(
        "2,000 bootstrap refits",
        best(lambda: resampler.replicates(original.theta), 3),
        "`survreg` loop",
        loop,
        "94",
    )

    if not output("Rscript", "-e", "cat(+requireNamespace('flexsurv', quietly = TRUE))")[0]:
        print("flexsurv is not installed, so its rows are left out.", file=sys.stderr)
        return
    for model in ("gamma", "gengamma"):
        call = f"suppressWarnings(flexsurvreg(Surv(time, status) ~ x, data = d, dist = '{model}'))"
        theirs = best_in_r(data, call, 5, before="library(flexsurv)\n")
        row(
            f"One censored `{model}` fit of 40 units",
            best(fitter(write_study(folder, data, model)), 10),
            "flexsurv",
            theirs,
            "5",
        )


def large_fits(folder: Path, units: int) -> None:
    data = write_units(folder / "large.csv", units)
    study = write_study(folder, data, "weibull")
    row(
        f"One fit of {units:,} censored units",
        best(fitter(study), 1, 3),
        "`survreg`",
        best_in_r(data, SURVREG, 1, 2),
        "29",
    )
    ours, memory = min(whole_process(sys.executable, "-m", "altreport", "fit", str(study)) for _ in range(3))
    theirs = min(whole_process("Rscript", "-e", READ_IN_R.format(data=data) + SURVREG)[0] for _ in range(2))
    work = f"The same from CSV, whole `altreport fit` with its checks ({memory:.0f} MB)"
    row(work, ours, "`read.csv`, `survreg`", theirs, "3")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers")
    parser.add_argument("--units", type=int, default=1_000_000, help="0 leaves out the large fits")
    options = parser.parse_args()
    print("| Work | altreport | Peer | Its time | Times as fast | Target |\n|---|--:|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        small_fits(Path(folder), options.peers)
        if options.units:
            large_fits(Path(folder), options.units)


if __name__ == "__main__":
    main()
