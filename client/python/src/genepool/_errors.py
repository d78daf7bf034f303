"""The errors that Genepool raises."""

from genepool._records import Result


class Error(Exception):
    """The base of every error that Genepool raises."""


class InvalidArgumentError(Error, ValueError):
    """A spec, a result or an argument breaks a rule. Nothing was changed."""


class NotFoundError(Error, LookupError):
    """There is no such session, or it was deleted or replaced."""


class AlreadyExistsError(Error):
    """A session of that name has another spec. `start_from` carries its history on."""


class UnavailableError(Error, ConnectionError):
    """The server cannot be reached or started, or cannot write."""


class AuthenticationError(Error):
    """The token is wrong or missing, or the server asks for a client certificate."""


class PermissionDeniedError(Error):
    """The token's role does not allow the call."""


class TlsError(Error):
    """One side does not trust the other's certificate, or only one side uses TLS."""


class AbortedError(Error):
    """What was being read page by page has changed."""


class SessionFailedError(Error):
    """Evaluations kept failing. `result` is what had been found before."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class MissingExtraError(Error, ImportError):
    """A module needs a package that is not installed."""
