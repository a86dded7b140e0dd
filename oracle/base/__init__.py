"""What is not about roads: kernels, arrays, the globe, hashing, text, pieces and files."""
