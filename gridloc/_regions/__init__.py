"""Monte Carlo likelihood-ratio confidence regions, in each event's own frame."""
