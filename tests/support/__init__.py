"""Real servers and services for tests and benchmarks, each on its own loopback port."""
