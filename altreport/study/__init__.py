"""The study file, its validation, and the models it asks for."""
