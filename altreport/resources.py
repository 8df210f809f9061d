"""Where the Snakefile, the rules, the templates and the examples are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def resource(name: str) -> Path:
    """A top-level file or folder of the project: the wheel's copy, or the checkout's own."""
    bundled = PACKAGE / "_bundled"
    return (bundled if bundled.is_dir() else PACKAGE.parent) / name
