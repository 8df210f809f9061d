"""The kinds of data that a study can have. Each gives the one analysis its models, checks and figures."""
