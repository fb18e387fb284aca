"""Double couples, from first motions or from regional waveforms."""
