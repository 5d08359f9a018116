"""Text for people: formatted numbers, HTML, printed results, and ASCII for terminals."""
