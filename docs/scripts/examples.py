"""Write the data files that the tutorial and the how-to pages use, into docs/examples/.

The tutorial's workbook holds the published class-B data. All the other files are simulated. Run it as

    python docs/scripts/examples.py
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
BOLTZMANN_EV_PER_K = 8.617333262e-5
MEASUREMENTS = {
    "seals": "seal-strength",
    "resistors": "resistor-drift",
    "tablets": "tablet-stability",
    "packs": "tablet-packs",
}
SCHEDULES = {"slow": [(1000, 110), (1400, 130), (1600, 150)], "fast": [(200, 110), (400, 130), (800, 150)]}


def life_ratio(celsius: float, reference: float, energy: float) -> float:
    """Give life at one temperature over life at the reference, by the Arrhenius law."""
    return float(np.exp(energy / BOLTZMANN_EV_PER_K * (1 / (celsius + 273.15) - 1 / (reference + 273.15))))


def motors() -> pd.DataFrame:
    published = pd.read_csv(ROOT / "data" / "class-b" / "data.csv")
    return pd.DataFrame(
        {
            "Serial": [f"M{row + 1:02}" for row in published.index],
            "Temperature (°C)": published["temp"],
            "Hours": published["time"],
            "Status": published["status"].map({1: "Failed", 0: "Running"}),
        }
    )


def htol() -> pd.DataFrame:
    return pd.DataFrame({"lot": ["A", "B", "C"], "celsius": 125, "hours": 1000, "units": 77, "failures": 0})


def humidity(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for celsius, percent in [(85, 85), (85, 60), (110, 85), (110, 60)]:
        median = 1500 * life_ratio(celsius, 85, 0.8) * (percent / 85) ** -2.7
        for life in median * rng.lognormal(0, 0.5, 20):
            rows.append((celsius, percent, min(round(life), 2000), "F" if life < 2000 else "S"))
    return pd.DataFrame(rows, columns=["celsius", "humidity", "hours", "state"])


def cycling(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for swing in (100, 140, 180):
        for life in 3000 * (swing / 100) ** -2.2 * rng.weibull(3, 16):
            last_good = min(int(life // 250) * 250, 3000)
            rows.append((swing, last_good, str(last_good + 250) if life < 3000 else ""))
    return pd.DataFrame(rows, columns=["delta_t", "last_good", "found_failed"])


def steps(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for name, schedule in SCHEDULES.items():
        times = [0, *(until for until, _ in schedule)]
        scales = [3000 * life_ratio(celsius, 110, 0.7) for _, celsius in schedule]
        exposures = np.append(0, np.cumsum(np.diff(times) / scales))
        for fatal in rng.weibull(2, 30):
            rows.append(
                (name, round(np.interp(fatal, exposures, times)), "F" if fatal < exposures[-1] else "S")
            )
    return pd.DataFrame(rows, columns=["schedule", "hours", "state"])


def modes(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for celsius in (110, 130, 150):
        bonds = 1500 * life_ratio(celsius, 130, 1.1) * rng.weibull(2.5, 25)
        cracks = 1800 * life_ratio(celsius, 130, 0.5) * rng.weibull(2, 25)
        for bond, crack in zip(bonds, cracks, strict=True):
            life, cause = min((bond, "bond"), (crack, "crack"), (3000, ""))
            rows.append((celsius, round(life), cause))
    frame = pd.DataFrame(rows, columns=["celsius", "hours", "cause"])
    frame.loc[55, "cause"] = "corrosion"  # a mode too rare to fit
    return frame


def burn_in(rng: np.random.Generator) -> pd.DataFrame:
    rows = [(125, 0, "F", 3)]
    for celsius in (125, 150):
        lives = 20 * life_ratio(celsius, 125, 0.6) * rng.weibull(0.8, rng.binomial(1000, 0.02))
        failed = np.sort(np.ceil(10 * lives[lives < 500]) / 10)
        rows += [(celsius, life, "F", 1) for life in failed] + [(celsius, 500, "S", 1000 - len(failed))]
    return pd.DataFrame(rows, columns=["celsius", "hours", "state", "units"])


def springs(rng: np.random.Generator) -> pd.DataFrame:
    lives = np.sort(100 + 80 * rng.weibull(2, 50)).round(1)
    return pd.DataFrame({"kilocycles": np.minimum(lives, 220), "state": np.where(lives < 220, "F", "S")})


def lots(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for lot in "ABCDEFGH":
        factor = rng.lognormal(0, 0.4)
        for celsius in (105, 125, 150):
            for life in 900 * factor * life_ratio(celsius, 125, 0.7) * rng.weibull(3, 3):
                rows.append((lot, celsius, min(round(life), 3000), "F" if life < 3000 else "S"))
    return pd.DataFrame(rows, columns=["lot", "celsius", "hours", "state"])


def fatigue(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for mpa in (500, 400, 340, 315, 300):
        margins = np.maximum(mpa - 290 * rng.lognormal(0, 0.04, 10), 1e-9)
        for life in np.sort(2e6 * margins**-2 * rng.lognormal(0, 0.3, 10)):
            rows.append((mpa, min(round(life), 20000), "F" if life < 20000 else "S"))
    return pd.DataFrame(rows, columns=["mpa", "kilocycles", "state"])


def main() -> None:
    folder, rng = ROOT / "docs" / "examples", np.random.default_rng(3)
    motors().to_excel(folder / "motors.xlsx", index=False)
    for name, example in MEASUREMENTS.items():
        shutil.copyfile(ROOT / "data" / example / "data.csv", folder / f"{name}.csv")
    shutil.copy(ROOT / "altreport" / "qualification" / "benchmarks" / "stressed.csv", folder)
    htol().to_csv(folder / "htol.csv", index=False)
    for simulate in (humidity, cycling, steps, modes):
        simulate(rng).to_csv(folder / f"{simulate.__name__}.csv", index=False)
    rng = np.random.default_rng(4)
    for simulate in (burn_in, springs, lots, fatigue):
        simulate(rng).to_csv(folder / f"{simulate.__name__.replace('_', '-')}.csv", index=False)


if __name__ == "__main__":
    main()
