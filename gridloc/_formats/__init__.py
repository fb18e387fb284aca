"""Readers of picks, stations, events and points."""
