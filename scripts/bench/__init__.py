"""Benchmarks. Each module compares Nearmost with one peer, in one run: see `make bench`."""
