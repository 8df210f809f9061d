"""What the stages' server loads once for all its jobs. It must read no study, and start no thread."""

from importlib import import_module


def load_analysis() -> None:
    """Load what reads and fits the data."""
    _import("pipeline.stages", "pipeline.kinds.study", "ingest.reader", "analysis.study")


def load_drawing() -> None:
    """Load what checks the results, and what draws the figures and the page."""
    from altreport.report.templating import environment
    from altreport.results.document import Results
    from altreport.results.plots import PlotData

    _import("crosscheck.run", "report.figures", "report.html")
    import_module("matplotlib.backends.backend_svg")
    for record in (Results, PlotData):
        record.model_rebuild()  # or each job builds its validator
    for name in environment().list_templates(["html", "css"]):
        if not name.startswith("web/"):  # the page in the browser has an environment of its own
            environment().get_template(name)


def load_printing() -> None:
    _import("report.pdf")


def _import(*modules: str) -> None:
    for name in modules:
        import_module(f"altreport.{name}")
