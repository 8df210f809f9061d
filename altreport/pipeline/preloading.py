"""What the stages' server loads once for all its jobs. It must read no study, and start no thread."""

from importlib import import_module


def load_analysis() -> None:
    """Load what reads and fits the data, and what hands them to R."""
    _import("pipeline.stages", "pipeline.kinds.study", "ingest.reader", "analysis.study", "life.conditional")
    _build("study.schema", "Study")


def load_drawing() -> None:
    """Load what checks the results, and what draws the figures and the page."""
    from altreport.report.templating import environment

    _import("crosscheck.run", "report.figures", "report.html")
    import_module("matplotlib.backends.backend_svg")
    _build("results.document", "Results")
    _build("results.plots", "PlotData")
    for name in environment().list_templates(["html", "css"]):
        environment().get_template(name)


def load_printing() -> None:
    _import("report.pdf")


def _import(*modules: str) -> None:
    for name in modules:
        import_module(f"altreport.{name}")


def _build(module: str, record: str) -> None:
    """Build a record's validator, which pydantic would otherwise do in each job."""
    getattr(import_module(f"altreport.{module}"), record).model_rebuild()
