class Error(Exception):
    """What was found, where, and what to do about it, as the command says it."""

    __module__ = "atmscal"
