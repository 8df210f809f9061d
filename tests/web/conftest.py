import pytest

from tests.web.support import Visitor


@pytest.fixture
def visitor(tmp_path):
    (root := tmp_path / "own").mkdir()
    visitor = Visitor(root)
    yield visitor
    visitor.page.close()
