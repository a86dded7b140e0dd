"""What the workers of one server count, and GET /metrics, which adds it up."""
