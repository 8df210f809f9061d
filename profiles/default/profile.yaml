# Snakemake finds this beside the Snakefile. It opens its log before it reads the Snakefile, so only a
# profile can keep its state out of the current folder.
directory: reports/.altreport
keep-going: true # one bad study stops no other
nolock: true # the workflow takes a lock of its own, which a killed run does not leave behind
rerun-incomplete: true
scheduler: greedy
