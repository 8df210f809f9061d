"""The independent fit in R and its comparison with ours."""
