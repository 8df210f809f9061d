"""The bootstrap on a stress profile, against the same at constant stress. Prints a Markdown table.

    python benchmarks/profile_bootstrap.py

Each test is simulated from one Weibull power law, and runs until all its units fail. The work is the
bound on B10 life that decides a claim, with 1,999 repeats. A time is the best of seven, in processor time.
"""

import time
import timeit
from collections.abc import Callable

import numpy as np
import pandas as pd

from altreport import Study
from altreport.ingest.reader import read_life_table
from altreport.study.models import model_specs
from altreport.subjects.life.candidates import LifeCandidate

STEPS = [{"until": 100 * (volts - 1), "volts": volts} for volts in range(2, 7)] + [{"volts": 7}]
RAMP = [{"until": 600, "volts": [2, 8]}, {"volts": 8}]
HOURS = np.linspace(0, 2000, 20_001)


def life(volts: np.ndarray) -> np.ndarray:
    return 3000 * (volts / 2) ** -3


def bound(frame: pd.DataFrame, **profile: object) -> Callable[[], None]:
    stresses = {"volts": {"unit": "V", "use": 2, "relationship": "power"}}
    keys = {"time": {"column": "hours", "unit": "h"}, "stresses": stresses, "survivors_at": [], **profile}
    study = Study.model_validate({**keys, "models": ["weibull"], "intervals": ["bootstrap"]})
    table = read_life_table(study, frame)
    fitted = LifeCandidate(study, model_specs(study, table)[0], table)

    def work() -> None:
        support = fitted.under(study).support  # a copy that keeps the fit, and not the bound
        assert support is not None
        assert support.bootstrap is not None

    return work


def tests(units: int) -> list[Callable[[], None]]:
    """The same units at three constant levels, under six steps and under a ramp."""
    exposures, levels = np.random.default_rng(1).weibull(2, units), np.resize([3.0, 5.0, 7.0], units)

    def along(volts: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"hours": np.interp(exposures, np.cumsum(HOURS[1] / life(volts)), HOURS)})

    return [
        bound(pd.DataFrame({"hours": exposures * life(levels), "volts": levels})),
        bound(along(np.minimum(2 + HOURS // 100, 7)), profile=STEPS),
        bound(along(np.minimum(2 + HOURS / 100, 8)), profile=RAMP),
    ]


def main() -> None:
    print("| Units | Constant stress | Six steps | Multiple | A ramp | Multiple |\n|--:|--:|--:|--:|--:|--:|")
    for units in (12, 40):
        works = tests(units)
        rounds = [
            [timeit.timeit(each, timer=time.process_time, number=1) for each in works] for _ in range(7)
        ]
        constant, *others = np.min(rounds, axis=0)
        cells = " | ".join(f"{each:.2f} s | {each / constant:.1f}" for each in others)
        print(f"| {units} | {constant:.3f} s | {cells} |", flush=True)


if __name__ == "__main__":
    main()
