"""Life test data in, reports out. `snakemake --cores 2` builds the examples; see docs/workflow.md."""

from altreport.pipeline.launch import lift_rate_limit, snakefile_run
from altreport.pipeline.layout import INDEX_LOG, INDEX_RECEIPT, WorkFiles

this_run = snakefile_run(config, workflow.is_main_process)
receipts = [WorkFiles(key).receipt for key in this_run.tasks]


include: "workflow/rules/common.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        INDEX_RECEIPT if this_run.index else receipts,


onstart:
    lift_rate_limit(workflow)


onerror:
    # The index rule cannot run when a study has failed, and the index must list that study too.
    if this_run.index:
        from altreport.pipeline.stages import write_index

        write_index(this_run)
