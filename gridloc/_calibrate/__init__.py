"""Corrections: learning them from located events, storing them, and applying them."""
