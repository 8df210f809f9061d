"""The numbers behind the report's figures."""
