"""The shortest sequence of a lone line, by a genetic search that assembles tours from the steps of two parents."""
