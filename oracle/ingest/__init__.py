"""Maps in: from files or graphs to roads and places."""
