"""Models that vary from place to place: their readers, and their join to a 1-D background."""
