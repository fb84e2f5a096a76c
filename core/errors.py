"""The catalogue of errors. A member's name, in lower case, is its stable code."""

from collections.abc import Mapping, Sequence
from enum import Enum

from screening.errors import InvalidInput, TooLarge


class Problem(Enum):
    INVALID = 400, "Some fields are not valid."
    MALFORMED = 400, "The request could not be read."
    UNREADABLE_FILE = 400, "The file could not be read."
    NOT_SIGNED_IN = 401, "Sign in first."
    WRONG_CREDENTIALS = 401, "The user name or password is wrong."
    PAIRING_EXPIRED = 401, "This code has expired or was used. Ask for a new one."
    FORBIDDEN = 403, "Your role in this study does not allow this."
    CONSENT_WITHDRAWN = 403, "This patient has withdrawn consent."
    SHARED_ACCOUNT = 403, "This person is also in a study that you do not administer."
    NOT_FOUND = 404, "Not found."
    METHOD_NOT_ALLOWED = 405, "This route does not take that method."
    ID_CONFLICT = 409, "This id is already used for different content."
    EDIT_CONFLICT = 409, "Someone else changed the same details."
    USERNAME_TAKEN = 409, "That user name is taken."
    LAST_ADMIN = 409, "A study needs an admin. Appoint another first."
    WRONG_STATE = 409, "This cannot be done now."
    ERASED = 410, "This patient's record was erased and cannot be stored again."
    LENGTH_REQUIRED = 411, "Send a Content-Length header rather than a chunked body."
    TOO_LARGE = 413, "The request is too large."
    QUERY_TOO_LONG = 414, "The query is too long. Ask for fewer ids at a time."
    UNSUPPORTED_MEDIA_TYPE = 415, "Send JSON, or a multipart form where a file is taken."
    THROTTLED = 429, "Too many attempts. Try again later."
    SERVER_ERROR = 500, "The server failed. It is safe to try again."
    UNAVAILABLE = 503, "The server cannot do this just now. Try again soon."
    INCOMPLETE = 503, "Only part of the request arrived. Send it again."
    NOT_TRIED = 503, "An item that this one needs failed, or time ran out. Send it again."

    def __init__(self, status: int, message: str) -> None:
        self.status = status
        self.message = message

    @property
    def code(self) -> str:
        return self.name.lower()


class Refusal(Exception):
    """Raised by services; the API turns it into an error body, the console into a message."""

    def __init__(
        self,
        problem: Problem,
        message: str = "",
        *,
        fields: Mapping[str, Sequence[str]] | None = None,
        retry_after_s: int | None = None,
    ) -> None:
        self.problem = problem
        self.message = message or problem.message
        self.fields = dict(fields or {})
        self.retry_after_s = retry_after_s
        super().__init__(self.message)


def invalid(field: str, message: str) -> Refusal:
    """The refusal of one field."""
    return Refusal(Problem.INVALID, f"{field}: {message}", fields={field: [message]})


def refusal_of(error: InvalidInput) -> Refusal:
    """The refusal of what the screening library would not take."""
    problem = Problem.UNREADABLE_FILE if error.field == "file" else Problem.INVALID
    if isinstance(error, TooLarge):
        problem = Problem.TOO_LARGE
    return Refusal(problem, error.message, fields={error.field: [error.message]})
