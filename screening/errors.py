"""Why an input cannot be used at all, as opposed to a readable one that needs a retake."""


class InvalidInput(ValueError):
    """A file or field that cannot be read. The message names the cause and the way out."""

    def __init__(self, code: str, message: str, *, field: str = "file") -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.field = field


class TooLarge(InvalidInput):
    """An input over a size limit. The message states the limit."""
