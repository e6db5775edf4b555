"""The local search behind `auto` and `retime`: lines, edits to them, and the annealer that proposes edits."""
