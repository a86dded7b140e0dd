"""Where each place meets the roads."""
