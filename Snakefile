"""Life test data in, reports out. `snakemake --cores 2` builds the examples; see docs/workflow.md."""

from altreport.pipeline.layout import INDEX_LOG, INDEX_RECEIPT, WorkFiles
from altreport.pipeline.publishing import write_index
from altreport.pipeline.snakefile import workflow_plan

plan = workflow_plan(config, workflow.is_main_process)
receipts = [WorkFiles(key).receipt for key in plan.tasks]


include: "workflow/rules/common.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        INDEX_RECEIPT if plan.index else receipts,


onerror:
    # The index rule cannot run when a study has failed, and the index must list that study too.
    if plan.index:
        write_index(plan)
