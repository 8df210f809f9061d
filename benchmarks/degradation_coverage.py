"""How often the first page's 95% lower bound on the B10 life lies below the truth, for degradation tests.

    python benchmarks/degradation_coverage.py [--trials 1000] [--replicates 199] [CASE ...]

A case is a scenario of degradation_draws.py with `:named` for its true model, or `:default` for none named.
A withheld bound is counted apart, and never as one that held.
"""

import argparse
import time

import numpy as np
from degradation_draws import SCENARIOS

from altreport import Study
from altreport.analysis.study import subject_of
from altreport.observations.measurements import Measurements

CASES = [f"{name}:{models}" for models in ("named", "default") for name in ("destructive", "repeated")]


def claimed(study: Study, frame) -> float:
    """The bound that the first page would give, without the rest of the analysis."""
    size, measured = len(frame), study.degradation
    table = Measurements(
        frame.hours.to_numpy(float),
        np.full(size, np.inf),
        np.ones(size, np.int64),
        {"celsius": frame.celsius.to_numpy(float)},
        value=frame[measured.column].to_numpy(),
        side=np.zeros(size, np.int64),
        specimen=frame.serial.to_numpy(str) if measured.specimen else None,
    )
    return subject_of(study, table).claim.chosen.lower or np.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--replicates", type=int, default=199)
    given = parser.parse_args()
    for case in given.cases:
        name, _, models = case.partition(":")
        scenario, began, bounds = SCENARIOS[name], time.process_time(), []
        truth = scenario.b10()
        for trial in range(1, given.trials + 1):
            study = Study(**scenario.study(named=models == "named", replicates=given.replicates, seed=trial))
            bounds.append(claimed(study, scenario.draw(np.random.default_rng([7, trial]))) / truth)
            if trial % 100 == 0 or trial == given.trials:
                print(
                    f"{case}: {np.sum(np.less_equal(bounds, 1))} of {trial} held, {np.isnan(bounds).sum()} "
                    f"withheld, median bound {np.nanmedian(bounds):.2f} of the truth, "
                    f"{time.process_time() - began:.0f} s",
                    flush=True,
                )


if __name__ == "__main__":
    main()
