"""OR-Tools CP-SAT models of the five plants: what a capable engineer would write instead of using Taktline.

They read the request as plain data, and need whole numbers for times and sizes. Each module has
`build(problem) -> Peer`, and where one model of a large plant does badly, `parts` and `book` for `solving.py`.
"""
