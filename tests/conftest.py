"""One warm R for the tests that only need its answers. Starting R takes longer than most checks."""

import os
import subprocess
import sys
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import pytest

from altreport import forking
from altreport.crosscheck import embedded, environment

# These test how R and the jobs are started, so they start their own.
COLD = {"cli", "pipeline", "qualification", "test_bridge", "test_rcode", "test_from_r", "test_manual"}


@pytest.fixture(scope="session")
def r_server():
    """The address of a server like that of a run. Where none answers, a check starts R itself."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        address, variables = f"{folder}/socket", os.environ | environment.r_variables(folder)
        if sys.platform == "linux" and environment.rpy2_version():
            stack.enter_context(
                forking.server(environment.rpy2_command(), address, variables, subprocess.DEVNULL)
            )
        yield address


@pytest.fixture(scope="module", autouse=True)
def warm_r(request):
    with pytest.MonkeyPatch.context() as patch:
        if not COLD & {request.path.parent.name, request.path.stem}:
            patch.setenv(embedded.SERVER_VARIABLE, request.getfixturevalue("r_server"))
        yield
