"""Inverting a bulletin for its velocity model. docs/inversion.md has the method."""
