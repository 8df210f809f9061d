import io
import re

import pytest
from rich.console import Console

import altreport
from altreport import progress
from altreport.analysis.study import analyse
from altreport.cli.meter import Meter, showing_progress
from tests.support import example

SMALL = {"models": ["weibull", "lognormal"], "intervals": ["bootstrap"], "replicates": 99}


class Terminal:
    """A meter on a clock that the test sets."""

    def __init__(self):
        self.now = 0.0
        self.meter = Meter(Console(file=io.StringIO(), width=120, get_time=lambda: self.now))

    def shown(self, at):
        self.now = at
        with self.meter.console.capture() as captured:
            self.meter.console.print(self.meter.get_renderable())
        return captured.get().strip()


def test_an_analysis_reports_each_step_to_its_listener_alone():
    heard = []
    with progress.reported_to(lambda *said: heard.append(said)):
        analyse(*example("class-b", predict={"quantiles": [0.1]}, **SMALL))
    progress.report("after the block", 0, 1)
    one_limit, two_limits = [(0, 1), (1, 1)], [(done, 4) for done in range(5)]
    assert [said[1:] for said in heard if "each model" in said[0]] == [(0, 2), (1, 2), (2, 2)]
    assert [said[1:] for said in heard if "varying" in said[0]] == [(done, 5) for done in range(6)]
    # A bound for each model, and then both limits of the primary's quantile and of its mean.
    assert [said[1:] for said in heard if "bootstrap" in said[0]] == 2 * one_limit + two_limits
    assert "after the block" not in [said[0] for said in heard]


def test_long_work_shows_the_time_left_at_its_pace_so_far():
    terminal = Terminal()
    terminal.meter.follow("simulating", 0, 8, "oven")
    assert terminal.shown(at=0.5) == ""
    assert re.search(r"0/8 0:00:20 +oven: simulating", terminal.shown(at=20))
    terminal.meter.follow("simulating", 2, 8, "oven")
    assert "about 0:01:00 left" in terminal.shown(at=20)
    assert "about 0:00:55 left" in terminal.shown(at=25)
    assert "left" not in terminal.shown(at=90)
    terminal.meter.follow("simulating", 8, 8, "oven")
    assert terminal.shown(at=91) == ""


def test_uneven_steps_give_no_time_left():
    terminal = Terminal()
    bar = terminal.meter.begin("fitting", even=False)
    terminal.now = 5
    terminal.meter.move(bar, 1, 8)
    assert re.search(r"1/8 0:00:05 +fitting", terminal.shown(at=5))


@pytest.mark.parametrize("at_terminal", [True, False])
def test_a_command_draws_at_a_terminal_only(at_terminal, monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", str(int(at_terminal)))
    monkeypatch.setattr("altreport.cli.meter._LONG_SECONDS", 0)
    with showing_progress():
        progress.report("simulating", 1, 2)
    out, error = capsys.readouterr()
    assert not out
    assert "simulating" in error if at_terminal else not error


def test_python_prints_nothing_even_at_a_terminal(monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    assert altreport.fit(example("class-b", **SMALL)[0]).model().bootstrap
    assert capsys.readouterr() == ("", "")
