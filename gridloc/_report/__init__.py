"""The HTML report, the network checks, and the same plots in Matplotlib."""
