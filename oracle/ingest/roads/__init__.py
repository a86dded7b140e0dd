"""Tag rules: which ways a profile may use, in which direction and how fast."""
