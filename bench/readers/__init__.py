"""The ways of reading a granule that are compared: a module each, with a function per task.

A task takes a `Case`, and opens the file itself. It returns arrays by name, or the path of the
file that it wrote, or a `Timed`, or it yields one band after another. If a module has
`prepare(case)`, that runs before the clock starts and the task is given its result.
"""
