"""Depth phases, back-azimuths and mechanisms, for events that are already located."""
