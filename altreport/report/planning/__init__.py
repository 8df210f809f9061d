"""The report of a test plan."""
