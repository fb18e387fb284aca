"""Full-size checks and timings. `python -m bench` runs them all."""
