"""Progress bars with the time left, on standard error. They are drawn at a terminal only."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress as bars
from rich.console import Console, RenderableType
from rich.text import Text

from altreport import progress

_LONG_SECONDS = 1.0  # shorter work gets no bar, which would only flicker


class _TimeLeft(bars.ProgressColumn):
    """The time left at the average pace so far. Rich's own column needs many short steps."""

    def render(self, task: bars.Task) -> Text:
        if not (task.fields["even"] and task.total and task.completed and task.elapsed):
            return Text()
        left = task.fields["took"] * task.total / task.completed - task.elapsed
        return Text(f"about {timedelta(seconds=math.ceil(left))} left" if left > 0 else "")


class Meter(bars.Progress):
    """A bar for each activity that is under way."""

    def __init__(self, console: Console | None = None) -> None:
        console = console or Console(stderr=True)
        self.at_terminal = console.is_interactive
        self._bars: dict[tuple[str, str], bars.TaskID] = {}
        super().__init__(
            *(bars.SpinnerColumn(), bars.BarColumn(20), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()),
            *(_TimeLeft(), bars.TextColumn("{task.description}", markup=False)),
            console=console,
            transient=True,
            redirect_stdout=False,
        )

    @contextmanager
    def drawn(self) -> Iterator[None]:
        if self.at_terminal:
            with self:
                yield
        else:
            yield

    def begin(self, description: str, *, even: bool = True) -> bars.TaskID:
        """Add a bar. Its time left is shown only if its steps are `even`: about alike in length."""
        return self.add_task(description, total=None, even=even, took=0.0)

    def move(self, bar: bars.TaskID, done: int, total: int) -> None:
        took = next(task.elapsed for task in self.tasks if task.id == bar)
        self.update(bar, completed=done, total=total, took=took)

    def follow(self, activity: str, done: int, total: int, name: str = "") -> None:
        """Show what `altreport.progress` reports. `name` is that of the report, where there is one."""
        key = name, activity
        if key not in self._bars:
            self._bars[key] = self.begin(f"{name}: {activity}" if name else activity)
        self.move(self._bars[key], done, total)
        if done >= total:
            self.remove_task(self._bars.pop(key))

    def get_renderables(self) -> Iterable[RenderableType]:
        yield self.make_tasks_table(task for task in self.tasks if (task.elapsed or 0) >= _LONG_SECONDS)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of the work that this process does in the block."""
    meter = Meter()
    with meter.drawn(), progress.reported_to(meter.follow if meter.at_terminal else None):
        yield
