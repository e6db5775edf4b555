"""OR-Tools CP-SAT models of the five plants: what a capable engineer would write instead of using Taktline.

They read the request as plain data, and need whole numbers for times and sizes. Each has `build(problem) -> Peer`.
"""
