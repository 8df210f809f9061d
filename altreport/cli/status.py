"""What the exit status of a command means."""

from enum import IntEnum


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NEEDS_ATTENTION = 3
