"""The store of live changes, which every worker follows and writes to."""
