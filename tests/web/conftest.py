import pytest
from jinja2 import FileSystemBytecodeCache

from tests.web.support import Visitor


@pytest.fixture(scope="session")
def compiled_templates(tmp_path_factory):
    """Compiling them for each test would take longer than the tests."""
    return FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))


@pytest.fixture
def visitor(tmp_path, compiled_templates):
    (root := tmp_path / "own").mkdir()
    visitor = Visitor(root, compiled_templates)
    yield visitor
    visitor.page.close()
