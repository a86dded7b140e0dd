"""Which places are open when."""
