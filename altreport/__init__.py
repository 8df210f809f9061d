"""Accelerated life test analysis. The names in `__all__` are public; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from altreport.errors import InputError
from altreport.version import VERSION as __version__

if TYPE_CHECKING:
    from altreport.analysis.api import fit
    from altreport.results.document import Results
    from altreport.study.schema import Study

__all__ = ["InputError", "Results", "Study", "__version__", "fit"]

# Loaded on first use, so that `altreport --help` imports no scientific library.
_HOMES = {"fit": "analysis.api", "Results": "results.document", "Study": "study.schema"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'altreport' has no attribute {name!r}")
    return getattr(import_module(f"altreport.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
