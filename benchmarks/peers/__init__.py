"""OR-Tools CP-SAT models of the plants: what a capable engineer would write instead of using Taktline.

They need whole numbers for times and sizes. Each has `build(problem) -> Peer`.
"""
