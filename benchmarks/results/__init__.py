"""The studies behind benchmarks/RESULTS.md."""
