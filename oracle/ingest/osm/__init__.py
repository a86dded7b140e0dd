"""OpenStreetMap's objects as every source gives them, and their join into one map."""
