"""Depth phases: onsets, echoes at each site, and their stack over depth."""
