"""Snakemake as a run starts it: `python -m snakemake`, with less time spent on garbage."""

import runpy

from altreport.garbage import collect_rarely

if __name__ == "__main__":
    collect_rarely()
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
