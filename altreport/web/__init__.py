"""The page in the browser: a second way in, with no statistics and no rules of reading of its own."""
