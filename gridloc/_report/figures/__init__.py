"""The report's plots, as Matplotlib figures that need no display and no closing."""
