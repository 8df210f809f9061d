"""What a study can ask beside its claim: a file for each question, rating and method from the papers."""
