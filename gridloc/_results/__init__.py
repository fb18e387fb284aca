"""What a location run gives back, and how it is written."""
