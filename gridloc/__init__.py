"""Seismic event location."""
