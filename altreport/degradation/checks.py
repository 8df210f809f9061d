"""Checks of a degradation model that need the measurements and its residuals alone."""

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.degradation.model import PathModel
from altreport.degradation.no_crossing import shows_drift
from altreport.degradation.units import OwnPaths
from altreport.diagnostics.finding import Finding, judged, not_run
from altreport.observations.measurements import Measurements
from altreport.study.conditions import describe_level
from altreport.study.schema import Study

SIGNIFICANCE = 0.01  # a page has about six tests, so one page in twenty has a false alarm
_NEAR = 0.5  # of the way from the initial value to the limit
_MOST_AGES, _MOST_LEVELS = 12, 20


def nearness(study: Study, model: PathModel, initial: float | None, life: float | None) -> Finding:
    """Check that some unit went a good part of the way to the limit, so that the path there was seen."""
    assert study.degradation is not None
    data, spec = model.form.data, model.spec
    if initial is None:
        initial = float(data.value[data.age == data.age.min()].mean())
    limit = spec.limit * initial if spec.relative else spec.limit
    farthest = float(data.value.max() if spec.direction > 0 else data.value.min())
    name, shown = (
        ("near_limit", "Nearness to the limit"),
        wording.with_unit(wording.number(farthest), study.degradation.unit),
    )
    if (farthest - limit) * spec.direction >= 0:
        return judged(*name, "Measurements reached the limit, so the path was seen that far.", None)
    if not model.nears_limit and shows_drift(model):
        side = "rises to" if spec.direction > 0 else "falls to"
        warning = (
            "The measurements move away from the limit. The claim assumes that a unit fails only when it "
            f"{side} it."
        )
        return judged(*name, warning, warning)
    share = (farthest - initial) / (limit - initial)
    sentence = f"The farthest measurement, {shown}, went {100 * share:.0f}% of the way to the limit."
    if life and model.age_in_service(study, life) <= model.ages.max() * (1 + 1e-6):
        return judged(*name, f"{sentence} The claim concerns no later age than the test reached.", None)
    warning = f"No unit came near the limit. {sentence} The rest of the path is assumed, and was not seen."
    return judged(*name, sentence if share >= _NEAR else warning, warning if share < _NEAR else None)


def turning_back(study: Study, model: PathModel, own: OwnPaths | None) -> Finding:
    """Look at each level for a clear move one way, and then a clear move the other way."""
    form, data, at = model.form, model.form.data, model.estimates
    name, y = ("turns_back", "Direction of the path"), form.y
    if own:  # how units differ, and which of them were measured, must not move the mean
        y = (at.a + at.b * form.progress(at, np.arange(len(data)))).value + np.nan_to_num(own.gaps)
    sigma = _pure_error(data, own.residuals if own else y) or float(np.exp(at.log_sigma.value))
    levels, turned, tried = data.rows_by_level() if data.levels.size <= _MOST_LEVELS else [], [], 0
    for level, rows in enumerate(levels):
        if data.specimen is None:  # new units are the start of every level's path
            rows = np.append(np.flatnonzero(~data.aged), rows[data.aged[rows]])
        means, counts = _mean_path(data, y, rows)
        if model.spec.start is not None:
            means, counts = np.append(0, means), np.append(np.inf, counts)
        if len(means) < 3:
            continue
        tried += 1
        moves = (means - means[:, None]) / (sigma * np.sqrt(1 / counts + 1 / counts[:, None] + 1e-300))
        # A turn is a point that lies clearly beyond both an earlier and a later one.
        turns = (
            np.minimum(np.triu(way * moves).max(axis=0), np.triu(-way * moves).max(axis=1)) for way in (1, -1)
        )
        if max(turn.max() for turn in turns) > -special.ndtri(SIGNIFICANCE / (len(means) * len(levels))):
            turned.append(describe_level(study, data, level))
    if not tried:
        return not_run(*name, "It needs a few levels, with measurements at three ages or more.")
    if not turned:
        return judged(*name, "The mean path does not clearly turn back at any level.", None)
    place = f" at {wording.listing(turned[:3])}" if study.stresses else ""
    warning = (
        f"The path turns back{place}, as when a material first cures or a device burns in. Every model here "
        "moves one way only, so the life may be wrong."
    )
    return judged(*name, warning, warning)


def _pure_error(data: Measurements, values: Floats) -> float | None:
    """The scatter among units of the same level and age, which a wrong path cannot inflate."""
    known = ~np.isnan(values)
    cell, y = (
        np.unique((data.levels.of_row * data.aged + 1j * data.age)[known], return_inverse=True)[1],
        values[known],
    )
    if (freedom := len(y) - cell.max(initial=0) - 1) < 10:
        return None
    return float(np.sqrt(np.sum((y - (np.bincount(cell, y) / np.bincount(cell))[cell]) ** 2) / freedom))


def _mean_path(data: Measurements, y: Floats, rows: Integers) -> tuple[Floats, Floats]:
    """Give the mean and the count in each band of ages."""
    ages, band = np.unique(data.age[rows], return_inverse=True)
    band = band * min(len(ages), _MOST_AGES) // max(len(ages), 1)
    counts = np.bincount(band).astype(float)
    return np.bincount(band, y[rows]) / counts, counts


def growing_scatter(ages: Floats, residuals: Floats) -> Finding:
    """Test whether the size of the residuals rises with age, by their correlation with its rank."""
    name, known = ("scatter", "Scatter over time"), ~np.isnan(residuals)
    _, band, counts = np.unique(ages[known], return_inverse=True, return_counts=True)
    sizes = np.abs(residuals[known])
    if len(counts) < 2 or len(sizes) < 10 or not np.ptp(sizes):
        return not_run(*name, "There are too few residuals to show a change in scatter.")
    r, freedom = np.corrcoef((np.cumsum(counts) - counts / 2)[band], sizes)[0, 1], len(sizes) - 2
    statistic = float(r * np.sqrt(freedom / max(1 - r * r, 1e-12)))
    p = float(special.stdtr(freedom, -statistic))
    warning = (
        f"The scatter grows with time ({wording.p_value(p)}), and the model takes it as constant. The bound "
        "may be too hopeful. Another `response` may steady it."
    )
    grows = p < SIGNIFICANCE
    sentence = warning if grows else "The scatter about the path does not clearly grow with time."
    return judged(*name, sentence, warning if grows else None, statistic=statistic, p_value=p)


def direction_of_stress(study: Study, model: PathModel) -> list[Finding]:
    """Warn where the fit has heat slowing the degradation."""
    free = [term for term in model.spec.clock.terms if term.fixed is None]
    slopes = zip(free, model.estimates.slopes, strict=True)
    if not any((term.unit == "eV" or term.factor_label) and slope.value <= 0 for term, slope in slopes):
        return []
    warning = (
        "In the fitted model heat slows the degradation. Check the data before relying on any life at use."
    )
    return [judged("direction", "Direction of the effect of stress", warning, warning)]
