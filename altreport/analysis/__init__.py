"""From a study and its life table to the results."""
