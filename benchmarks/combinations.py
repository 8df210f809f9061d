"""Draw studies that combine features, and check that the parts of each result agree with each other.

    python -m benchmarks.combinations [STUDIES]

The truth is known, so the claims and the comparisons are also counted against it.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import altreport
from altreport.units import BOLTZMANN_EV_PER_K

USE, OVENS, ENERGY, SHAPE, SCALE = 55.0, (100, 125, 150), 0.7, 2.5, 1500.0
DUTY = {110: 0.1, 40: 0.9}
SCATTER, DROP = 0.03, 0.7  # of log strength; and the share of it at which a unit fails


def rate(celsius: Any, energy: float = ENERGY) -> Any:
    """The rate of ageing, against that at 125 °C."""
    return np.exp(energy / BOLTZMANN_EV_PER_K * (1 / 398.15 - 1 / (np.asarray(celsius) + 273.15)))


@dataclass(frozen=True)
class Drawn:
    features: frozenset[str]
    study: altreport.Study
    frame: pd.DataFrame
    life: float  # the true B10 life of maker A
    ratio: float  # of maker B's to that


def _lives(rng: np.random.Generator, features: set[str], energy_of_b: float) -> pd.DataFrame:
    celsius, maker = np.repeat(OVENS, 12), np.tile(["A", "B"] if "compare" in features else ["A", "A"], 18)
    lives = SCALE * rng.weibull(SHAPE, 36) / np.where(maker == "B", rate(celsius, energy_of_b), rate(celsius))
    stop = np.sort(lives)[0] * 1.001 if "one failure" in features else 5000.0
    state = np.where(lives < stop, "failed", "survived")
    return pd.DataFrame(
        {"hours": np.minimum(lives, stop), "state": state, "celsius": celsius, "maker": maker}
    )


def _strengths(rng: np.random.Generator, features: set[str], energy_of_b: float) -> pd.DataFrame:
    makers = ["A", "B"] if "compare" in features else ["A", "A"]
    rows = [(age, oven, maker) for oven in OVENS for age in (0, 300, 1000, 2000) for maker in makers * 2]
    frame = pd.DataFrame(rows, columns=["hours", "celsius", "maker"])
    speed = np.where(frame.maker == "B", rate(frame.celsius, energy_of_b), rate(frame.celsius))
    log_strength = np.log(DROP) * np.sqrt(frame.hours * speed / SCALE) + rng.normal(0, SCATTER, len(frame))
    return frame.assign(strength=100 * np.exp(log_strength))


def draw(seed: int) -> Drawn:
    """Draw each feature by the toss of a coin, and drop those that the study file refuses together."""
    rng = np.random.default_rng(seed)
    chances = {"measured": 0.35, "compare": 0.35, "duty": 0.35, "assumed": 0.4, "reliability": 0.5}
    chances |= {"known shape": 0.3, "one failure": 0.15, "prior": 0.15, "wald": 0.1, "likelihood": 0.3}
    features = {name for name, chance in chances.items() if rng.random() < chance}
    measured = "measured" in features
    features -= {"known shape", "one failure", "prior"} if measured else set()
    features -= {"prior"} if features & {"assumed", "wald", "likelihood"} else set()
    energy_of_b = ENERGY if "assumed" in features else 0.45
    service = DUTY if "duty" in features else {USE: 1.0}
    in_use, of_b = (
        sum(share * rate(celsius, energy) for celsius, share in service.items())
        for energy in (ENERGY, energy_of_b)
    )
    at_125 = (
        (1 - special.ndtri(0.1) * SCATTER / np.log(DROP)) ** 2 if measured else (-np.log(0.9)) ** (1 / SHAPE)
    )
    life = float(SCALE * at_125 / in_use)
    required = round(life * rng.uniform(0.3, 1.1))

    celsius: dict[str, Any] = {"unit": "degC", "relationship": "arrhenius"}
    keys: dict[str, Any] = {"time": {"column": "hours", "unit": "h"}, "replicates": 99, "seed": seed}
    keys["stresses"] = {"celsius": celsius}
    keys["requirement"] = {"quantile": 0.1, "at_least": required}
    if "reliability" in features:
        keys["requirement"] = {"time": required, "reliability": 0.9}
    if method := next((name for name in ("wald", "likelihood") if name in features), None):
        keys["requirement"]["method"] = method
    keys["ratings"] = {"highest_stress": "celsius", "thermal_index": {"hours": required, "quantile": 0.1}}
    if "duty" in features:
        keys["use_profile"] = [{"share": share, "celsius": level} for level, share in DUTY.items()]
    else:
        celsius["use"], keys["use_conditions"] = USE, [{"name": "the same", "celsius": USE}]
    if "prior" in features:
        celsius["prior"] = {"between": [0.6, 0.8], "probability": 0.95}
    if "compare" in features:
        keys["stresses"]["maker"], keys["compare"] = {"relationship": "factor", "use": "A"}, "maker"
    if measured:
        celsius |= {"coefficient": ENERGY} if "assumed" in features else {}
        keys["degradation"] = {"column": "strength", "fails_below": 100 * DROP}
        keys["models"] = [{"response": "log", "path": "sqrt"}]
    else:
        fixed = {"celsius": ENERGY} if "assumed" in features else {}
        keys["status"], keys["ratings"]["failure_rate"] = {"column": "state"}, {"over": required}
        keys["models"] = [{"distribution": name, "fixed": fixed} for name in ("weibull", "lognormal")]
        if "known shape" in features:
            keys["models"] = [{"distribution": "weibull", "fixed": {**fixed, "shape": SHAPE}}]
    frame = (_strengths if measured else _lives)(rng, features, energy_of_b)
    frame = frame if "compare" in features else frame.drop(columns="maker")
    return Drawn(frozenset(features), altreport.Study(**keys), frame, life, float(in_use / of_b))


def contradictions(drawn: Drawn, results: altreport.Results) -> Iterator[str]:
    """Name each way in which one part of the results is at odds with another, or with the study."""
    bound, required = results.answer.bound, drawn.study.requirement
    assert required is not None
    values = {(method.name, each.name): each.estimate for method in results.methods for each in method.values}
    stress, index = (values.get((name, "lower_bound")) for name in ("highest_stress", "thermal_index"))
    demonstrated = bound is not None and bound.verdict == "demonstrated"
    if bound is None or bound.lower is None:
        verdicts = [model.bound.verdict for model in results.models if model.bound]
        verdicts += [each.bound.verdict for each in results.use_conditions if each.bound]
        if stress or index or values.get(("failure_rate", "average_bound")) or results.required_reliability:
            yield "a rating outlives the withheld claim"
        if "demonstrated" in verdicts or any(each.verdict != "undetermined" for each in results.comparisons):
            yield "a verdict outlives the withheld claim"
        return
    if results.model().bound != bound or results.model().plausible is False:
        yield "the primary model's row is not the claim"
    for check in (check for check in results.checks if check.name == "claim" and check.table):
        rejected = {row[0] for row in check.table.rows if row[-1] == "Clearly rejected"}
        if rejected != {model.label for model in results.models if model.plausible is False}:
            yield "two tables reject different models"
    if any(each.bound != bound for each in results.use_conditions):
        yield "the use condition has another bound when it is listed again"
    if stress != index:
        yield "two ratings of one stress differ"
    if stress is not None and "duty" not in drawn.features and (stress >= USE) != demonstrated:
        yield "the highest stress is on the wrong side of the use"
    reliability = results.required_reliability and results.required_reliability.lower
    if reliability is not None and (reliability >= 0.9) != demonstrated:
        yield "the reliability is on the wrong side of the requirement"
    average = values.get(("failure_rate", "average_bound"))
    if average and (np.exp(-average * required.at_least / 1e9) >= 0.9) != demonstrated:
        yield "the average failure rate is on the wrong side of the requirement"
    if "assumed" in drawn.features and "compare" not in drawn.features and not results.degradation:
        service = DUTY if "duty" in drawn.features else {USE: 1.0}
        in_use = sum(share * rate(celsius) for celsius, share in service.items())
        hours = float(drawn.frame.hours @ rate(drawn.frame.celsius)) / in_use
        if not np.isclose(values["failure_rate", "device_hours"] or 0, hours, rtol=1e-8):
            yield "the device-hours do not take the assumed activation energy"


def main(count: int) -> int:
    tally: Counter[str] = Counter()
    for seed in range(count):
        drawn = draw(seed)
        results = altreport.fit(drawn.study, drawn.frame)
        for fault in contradictions(drawn, results):
            tally["contradictions"] += 1
            print(f"seed {seed} ({', '.join(sorted(drawn.features))}): {fault}")
        # Two makers with different slopes break the model of the claim, and not that of the verdict.
        if (lower := results.answer.bound and results.answer.bound.lower) and "compare" not in drawn.features:
            tally.update({"claims": 1, "claims that held": lower <= drawn.life})
        for comparison in results.comparisons:
            wrong = comparison.verdict == ("at_least_as_good" if drawn.ratio < 1 else "worse")
            tally.update({"comparisons": 1, "wrong verdicts": wrong})
    print(f"{count} studies: {dict(tally)}")
    return tally["contradictions"]


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 300)))
