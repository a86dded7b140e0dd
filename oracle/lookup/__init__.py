"""From what users type to things in the file: origins, labels, tags and facilities."""
