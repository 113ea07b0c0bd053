"""The subcommands of `mirdb`, one module each.

A module's docstring is its help. It defines `add_arguments(parser)` and `run(arguments)`, which
returns the exit status. A trailing underscore in the module's name is not part of the command's.
"""
