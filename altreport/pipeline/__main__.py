"""What the rules call, in the state folder: `python -m altreport.pipeline STAGE [KEY]`."""

import os

from altreport import forking

SERVER_VARIABLE = "ALTREPORT_STAGE_SERVER"
# Threads split a sum in ways that change its last digits.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def start_up() -> None:
    from altreport.pipeline.jobs import load_stages

    load_stages()


def main(arguments: list[str]) -> None:
    from altreport.pipeline.jobs import run_job

    run_job(*arguments)


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)
    forking.run(SERVER_VARIABLE, start_up, main)
