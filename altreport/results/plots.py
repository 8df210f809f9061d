"""The numbers behind the report's figures and its data listing, so that drawing needs no statistics."""

from typing import Literal

from altreport.results.calculator import Calculator
from altreport.results.degradation import PathFigure
from altreport.results.records import Chart, Record, ResultTable, Series


class Observations(Record):
    """Units to mark on a plot. A left- or interval-censored one stands at the middle of its interval."""

    kind: Literal["failure", "survivor", "interval"]
    x: list[float]
    y: list[float]
    count: list[int]
    mode: str | None = None  # of the failures, where there are several


class PaperLevel(Record):
    """One level on a probability plot. x is time, and y is the ordinate of the paper."""

    label: str
    points: Series  # empty for a level with no failure
    line: Series | None  # null without a fitted model


class ProbabilityPlot(Record):
    paper: str  # the distribution's label
    estimator: str  # how the points were placed, for the caption
    ticks: list[tuple[float, float]]  # share failed, and its ordinate
    levels: list[PaperLevel]  # at most eight
    use: Series | None  # `lower` and `upper` are times: the band is horizontal
    note: str | None = None  # a sentence for the caption on pooling or thinning


class LifeStressPlot(Record):
    """Life against one stress.

    x is one numeric stress in its stated unit, and y is life, with the other stresses at use.
    """

    stress: str
    # Where the stress varies in service: the constant value that gives the same answer, if there is one.
    equivalent_use: float | None = None
    observations: list[Observations]
    lines: list[Series]  # quantiles of the primary model; the first is the answer's, with its band
    rivals: list[Series]  # the answer's quantile under plausible models that reach another verdict
    note: str | None = None


class ResidualPlot(Record):
    against_fitted: list[Observations]  # x is the fitted median life, y the standardised residual
    cox_snell: (
        Series  # y is the cumulative hazard of the Cox-Snell residuals x: the diagonal if the fit is right
    )
    note: str | None = None


class PlotData(Record):
    band_method: str | None = None  # the readable name of the limits in the bands
    probability: ProbabilityPlot | None = None
    life_stress: list[LifeStressPlot] = []
    profiles: list[Chart] = []  # stress against time, with the failures marked
    reliability: Chart | None = None
    hazard: Chart | None = None
    residuals: ResidualPlot | None = None
    paths: list[PathFigure] = []  # for measurements
    listing: ResultTable  # the data, identical rows merged
    listing_note: str | None = None  # says so when the listing is cut short
    calculator: Calculator | None = None
