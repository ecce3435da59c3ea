"""The commands as Python calls, each in a module of its own, and the checks of their arguments.

Each takes a Problem, a Design, a path or a built-in's name. Keywords beyond its own are options, as in `Options`,
and override a design's.
"""
