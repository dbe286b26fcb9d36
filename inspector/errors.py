"""The errors that are meant for users."""


class InspectorError(Exception):
    """Input was refused. The message names the file, the cause and the mend, in a technician's words."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
