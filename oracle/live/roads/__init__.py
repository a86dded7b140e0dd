"""Roads that are closed or slowed, and routes around them."""
