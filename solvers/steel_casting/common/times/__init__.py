"""The best times for given machines and queues."""
