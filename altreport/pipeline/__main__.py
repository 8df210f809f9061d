"""What the rules call, in the state folder: `python -m altreport.pipeline STAGE [KEY]`."""

import os

from altreport import forking
from altreport.garbage import collect_rarely
from altreport.pipeline.preloading import load_analysis, load_drawing, load_printing

SERVER_VARIABLE = "ALTREPORT_STAGE_SERVER"
# What every stage runs under, whatever the user has set.
VARIABLES = {
    # Threads split a sum in ways that change its last digits.
    **dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
    ),
    # matplotlib does not load with a backend that is not installed, such as Jupyter's, or a faulty rc file.
    "MPLBACKEND": "svg",
    "MATPLOTLIBRC": os.devnull,
}


def main(arguments: list[str]) -> None:
    from altreport.pipeline.stages import run_job

    run_job(*arguments)


if __name__ == "__main__":
    os.environ.update(VARIABLES)
    collect_rarely()
    # Drawing loads while Snakemake starts. Printing waits for the fourth job, as R starts beside the fit.
    forking.run(SERVER_VARIABLE, load_analysis, main, later=[(0, load_drawing), (4, load_printing)])
