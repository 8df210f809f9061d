"""Life test data in, reports out. `snakemake --cores 2` builds the examples; see docs/workflow.md."""

from altreport.pipeline.layout import INDEX_LOG, INDEX_RECEIPT, WorkFiles
from altreport.pipeline.snakefile import Request, lift_rate_limit

request = Request.of(config, workflow)


include: "workflow/rules/common.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/report.smk"


if request.is_hosted:

    checkpoint inputs:
        """Wait for the other workflow to make the inputs, since their content decides what is to be done."""
        localrule: True
        input:
            lambda wildcards: request.inputs(),
        output:
            touch(request.inputs_marker),

else:
    request.run()


rule all:
    default_target: True
    input:
        finished,


onstart:
    lift_rate_limit(workflow)


onerror:
    write_index_after_failure()
