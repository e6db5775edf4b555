"""Speed, memory and quality measurements. Run one at a time, on an idle machine."""
