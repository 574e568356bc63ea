"""The package's own exception, which the native module raises too."""


class Error(Exception):
    """The input is damaged, is no archive, is too new, passes a limit, or needs another dictionary."""

    __module__ = "tagzip"
