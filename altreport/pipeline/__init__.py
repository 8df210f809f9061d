"""The stages that the Snakemake rules call, and the report folder they fill."""
