"""From a question to its answer: labels to sites, origins to spots, the search, the results."""
