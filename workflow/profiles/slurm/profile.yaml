# Copy this folder, fill in your site's names, and pass it with --profile. See docs/cluster.md.
executor: slurm
jobs: 100 # in the queue at once
latency-wait: 60 # seconds for a file to show on a shared file system
# One Slurm job for each study, because a stage is often shorter than its wait in the queue.
groups: [ingest=study, fit=study, crosscheck=study, figures=study, html=study, pdf=study, publish=study]
# default-resources:
#   slurm_partition: NAME
#   slurm_account: NAME
