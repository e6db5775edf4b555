"""The serial schedule builder, which alone times and costs a plan."""
