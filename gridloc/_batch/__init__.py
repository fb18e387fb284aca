"""Locating a bulletin of any length, chunk by chunk, here or on a cluster."""
