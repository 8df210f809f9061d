"""The stored results: plain records, with no statistics."""
