"""What the tests and the benchmarks share: independent prices, and a served dashboard."""
