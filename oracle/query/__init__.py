"""From a question to its answer: labels to sites, origins to phantoms, the search, the results."""
