"""D, the exact vertex-to-vertex oracle, and the hubs engine over it."""
