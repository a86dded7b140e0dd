"""The admin routes that change facilities and roads."""
