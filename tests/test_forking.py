"""A small program, with and without its server."""

import os
import signal
import subprocess
import sys
from tempfile import TemporaryDirectory

import pytest

from altreport import forking

PROGRAM = """
import os, sys, time
from altreport import forking

started = []
def start_up():
    started.append(1 / int(os.environ["DIVISOR"]))
def main(arguments):
    print("forked" if started else "plain", flush=True)
    exec(arguments[0])
forking.run("SERVER", start_up, main, later=[(2, lambda: started.append(os.system("exit 1")))])
"""
COMMAND = [sys.executable, "-c", PROGRAM]


@pytest.fixture
def address():
    with TemporaryDirectory() as folder:  # pytest's own can be too long for a socket's name
        yield f"{folder}/socket"


def server(address, divisor="1"):
    return forking.server(COMMAND, address, os.environ | {"DIVISOR": divisor}, subprocess.DEVNULL)


def run(address, code="", cwd=None, **variables):
    variables = os.environ | {"SERVER": address} | variables
    return subprocess.run(
        [*COMMAND, code], env=variables, cwd=cwd, capture_output=True, text=True, timeout=20
    )


@pytest.mark.parametrize(
    ("code", "status", "said"),
    [
        ("pass", 0, ""),
        ("sys.exit(3)", 3, ""),
        ("sys.exit('bad input')", 1, "bad input"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", -9, ""),
        ("os.kill(os.getpid(), 15)", -15, ""),
    ],
)
def test_a_command_ends_as_it_would_alone_and_the_server_lives_on(address, code, status, said):
    plain = run(address, code)
    with server(address):
        forked, after = run(address, code), run(address)
    assert [each.stdout for each in (plain, forked, after)] == ["plain\n", "forked\n", "forked\n"]
    assert plain.returncode == forked.returncode == status
    assert said in forked.stderr


def test_each_command_has_its_own_folder_and_environment_and_leaves_no_trace(address, tmp_path):
    code = "started.append(2); print(os.getcwd(), os.getenv('WORD'), len(started))"
    with server(address):
        assert run(address, code, tmp_path, WORD="é").stdout == f"forked\n{tmp_path} é 2\n"
        assert run(address, code, "/").stdout == "forked\n/ None 2\n"


def test_a_later_step_is_taken_once_its_number_of_commands_have_started(address):
    with server(address):
        seen = [run(address, "print(started)").stdout.splitlines()[1] for _ in range(3)]
    assert seen == ["[1.0]", "[1.0]", "[1.0, 256]"]  # the step learnt how its own program ended


def test_a_server_that_fails_to_start_or_has_gone_is_done_without(address):
    with server(address, divisor="0"):
        assert run(address).stdout == "plain\n"
    with server(address):
        pass
    assert run(address).stdout == "plain\n"


def test_a_stuck_server_is_waited_for_once(address):
    impatient = PROGRAM.replace("started = []", "started = []; forking._PATIENCE_SECONDS = 0.1")
    stuck = [sys.executable, "-c", "import time; time.sleep(60)"]
    with forking.server(stuck, address, dict(os.environ), subprocess.DEVNULL):
        done = subprocess.check_output(
            [sys.executable, "-c", impatient, ""], env=os.environ | {"SERVER": address}
        )
        assert done == b"plain\n"
        assert run(address).stdout == "plain\n"


def test_killing_the_command_stops_its_work(address):
    variables = os.environ | {"SERVER": address}
    with (
        server(address),
        subprocess.Popen([*COMMAND, "time.sleep(60)"], env=variables, stdout=subprocess.PIPE) as client,
    ):
        assert client.stdout.readline() == b"forked\n"
        client.send_signal(signal.SIGKILL)
        client.communicate(timeout=10)  # the copy holds the pipe open for as long as it lives
