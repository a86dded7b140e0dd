"""Benchmarks. Each module measures Nearmost beside a peer in one run, checking the answers."""
