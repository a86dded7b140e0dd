"""The methods of `Oracle`, by subject. Each is short, and wires the rooms below."""
