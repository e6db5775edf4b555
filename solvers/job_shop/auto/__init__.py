"""The method `auto`, and its searches."""
