"""Local search over machines and queues."""
