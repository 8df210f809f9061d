"""The catalogue: distributions, relationships, links and term expressions."""
