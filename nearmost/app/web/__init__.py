"""The query routes, and what all routes share: parameters, errors and the OpenAPI document."""
