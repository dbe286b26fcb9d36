"""Keeping a stream's password off the screen, out of logs and out of records."""

import re

# Up to the last @, because people do not escape the @, / or # in a password.
_LOGIN = re.compile(r"(?<=://).*@", re.DOTALL)
_SECRET_FIELD = re.compile(
    r"""(?i)([?&;/_\s][a-z-]*(?:pas(?:s|swd|sword)?|pwd?|token|secret|key|auth|sig|signature)=)("[^"]*"|[^&\s]*)"""
)


def without_password(text: str) -> str:
    """A source's text as it may be shown. Paths are left as they are."""
    if "://" not in text and not text.lower().startswith("gst:"):
        return text
    return _LOGIN.sub("", _SECRET_FIELD.sub(r"\1***", text))
