"""The one exception that is meant for users."""


class WimwatchError(Exception):
    """Something that the user can mend. The message is one line: where, what, and what to do."""
