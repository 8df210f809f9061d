"""What must work on Windows, tried with the POSIX names hidden. Nothing here has run on Windows itself."""

import ast
import json
import subprocess
import sys

from altreport.resources import PACKAGE
from tests.pipeline.support import write_study
from tests.pipeline.test_verification import FORMAT_1

HIDING = """
import json, os, signal, socket, sys
import subprocess  # it chooses its way by the system, and not by these names
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "pwd", "grp", "resource"]))
for module, names in {
    signal: "SIGHUP SIGQUIT SIGKILL SIGCHLD SIGPIPE SIGALRM pthread_sigmask",
    os: "fork killpg setsid geteuid",
    socket: "AF_UNIX send_fds recv_fds",
}.items():
    for name in names.split():
        delattr(module, name)

import altreport
from altreport.cli import main

statuses = [altreport.fit("study.yaml").units]
for arguments in json.loads(sys.argv[1]):
    try:
        main(arguments)
    except SystemExit as ending:
        statuses.append(ending.code)
print(json.dumps(statuses))
"""


def test_all_but_the_writing_of_a_report_works_and_that_names_wsl(tmp_path):
    write_study(tmp_path)
    working = [["--version"], ["fit", "study.yaml"], ["init", "data.csv"], ["verify", str(FORMAT_1)]]
    working.append(["diff", str(FORMAT_1), str(FORMAT_1)])
    refused = [["run", "study.yaml"], ["demo"], ["qualify"]]
    command = [sys.executable, "-c", HIDING, json.dumps(working + refused)]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == [40, *[0] * len(working), *[1] * len(refused)]
    assert done.stderr.count("run this command in WSL") == len(refused)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "data.yaml", "study.yaml"]


def writes_text(call):
    modes = [part.value for part in call.args[:1] if isinstance(part, ast.Constant)]
    name = call.func.attr if isinstance(call.func, ast.Attribute) else None
    return name == "write_text" or (name == "open" and bool({"w", "x", "a", "w+", "a+"} & {*modes}))


def test_every_text_file_is_written_with_stated_line_ends():
    """Otherwise Windows would write other bytes, and so other checksums."""
    calls = {
        f"{file.relative_to(PACKAGE)}:{node.lineno}": {key.arg for key in node.keywords}
        for file in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and writes_text(node)
    }
    assert calls
    assert [place for place, keys in calls.items() if "newline" not in keys] == []
