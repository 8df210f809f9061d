"""The numbers behind the report's figures."""

from collections.abc import Sequence

import numpy as np

from altreport.life.fitting import Fit
from altreport.life.model import LifeModel
from altreport.observations.life_table import LifeTable
from altreport.results.model import ModelResult
from altreport.results.plots import PlotData
from altreport.results.records import METHOD_LABELS
from altreport.study.schema import Study
from altreport.subjects.life.data import listing
from altreport.subjects.life.plots.curves import Bands, hazard_chart, life_stress_plot, reliability_chart
from altreport.subjects.life.plots.probability import probability_plot, residual_plot
from altreport.subjects.life.plots.stresses import profile_charts


def plot_data(
    study: Study,
    as_read: LifeTable,
    table: LifeTable,
    primary: ModelResult,
    life_model: LifeModel | None,
    rivals: Sequence[Fit],
) -> PlotData:
    rows, note = listing(study, as_read)
    numeric = [name for name, stress in study.stresses.items() if not stress.is_factor]
    if study.partially_accelerated:
        numeric = []  # two conditions and no relationship leave no curve to draw

    def drawn(bands: Bands | None) -> PlotData:
        timed, reliability = not table.totals_only, bands and reliability_chart(study, bands)
        return PlotData(
            band_method=bands and METHOD_LABELS[bands.method],
            probability=probability_plot(study, table, primary.distribution, bands) if timed else None,
            life_stress=[life_stress_plot(study, table, name, bands, rivals) for name in numeric],
            profiles=profile_charts(study, table),
            reliability=reliability,
            hazard=bands
            and reliability
            and hazard_chart(study, bands.life_model, np.array(reliability.series[0].x)),
            residuals=residual_plot(table, life_model) if life_model and timed else None,
            listing=rows,
            listing_note=note,
        )

    with np.errstate(all="ignore"):
        if life_model is None:
            return drawn(None)
        bands = Bands.for_study(study, life_model, len(table))
        plots = drawn(bands)
        # One method serves every figure, and its name is in their captions.
        return (
            plots
            if bands.whole or bands.method == "wald"
            else drawn(Bands(life_model, study.confidence, "wald"))
        )
