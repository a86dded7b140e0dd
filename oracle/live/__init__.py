"""Changes that are laid over an oracle, and leave its file as it is."""
