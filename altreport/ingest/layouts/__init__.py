"""The ways in which a table can set out a life test."""
