"""The token and the TLS settings of a client, from its arguments and the environment."""

from __future__ import annotations

import codecs
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

from genepool._errors import InvalidArgumentError
from genepool._transport.tls import Tls

_LARGEST_FILE = 4 << 20
# gRPC servers take 8 KiB of metadata.
_LONGEST_TOKEN = 4096
_YES = ("1", "true", "t", "yes", "y")
_NO = ("", "0", "false", "f", "no", "n")

File = str | os.PathLike[str]


class SecurityOptions(TypedDict, total=False):
    """The keywords of `Security.load`."""

    token: str | None
    token_file: File | None
    tls: bool | None
    tls_ca: File | None
    tls_name: str | None
    client_cert: File | None
    client_key: File | None
    insecure: bool | None


@dataclass(frozen=True)
class Security:
    token: str | None = field(default=None, repr=False)
    tls: Tls | None = None
    insecure: bool = False

    @staticmethod
    def load(
        *,
        token: str | None = None,
        token_file: File | None = None,
        tls: bool | None = None,
        tls_ca: File | None = None,
        tls_name: str | None = None,
        client_cert: File | None = None,
        client_key: File | None = None,
        insecure: bool | None = None,
    ) -> Security:
        """Reads and checks everything, so that a bad file is reported before any call."""
        given = [tls_ca, tls_name, client_cert, client_key]
        if tls is False and any(given):
            raise InvalidArgumentError("tls is False, but other arguments ask for TLS")
        variables = ("TLS_CA", "TLS_NAME", "CLIENT_CERT", "CLIENT_KEY")
        values = [
            os.fspath(value or os.environ.get(f"GENEPOOL_{variable}", ""))
            for value, variable in zip(given, variables, strict=True)
        ]
        if tls is None:
            tls = _boolean_variable("GENEPOOL_TLS") or any(values)
        return Security(
            _load_token(token, token_file),
            Tls(*values, read=_read) if tls else None,
            _boolean_variable("GENEPOOL_INSECURE") if insecure is None else insecure,
        )

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()


def _boolean_variable(variable: str) -> bool:
    value = os.environ.get(variable, "")
    if value.lower() not in _YES + _NO:
        raise InvalidArgumentError(f"{variable} is {value!r}, but must be 1, true, 0 or false")
    return value.lower() in _YES


def _read(what: str, path: File) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InvalidArgumentError(f"cannot read the {what} {path}: {error.strerror}") from None
    if len(content) > _LARGEST_FILE:
        raise InvalidArgumentError(f"cannot read the {what} {path}: it is too large")
    return content.removeprefix(codecs.BOM_UTF8)


def _load_token(token: str | None, file: File | None) -> str | None:
    """No error quotes the text."""
    source = "the token"
    if file is not None:
        if token is not None:
            raise InvalidArgumentError("give token or token_file, not both")
        token, source = _read("token file", file).decode(errors="replace"), f"the token in {file}"
    elif token is None:
        token = os.environ.get("GENEPOOL_TOKEN")
        if not token:
            return None
    token = token.removeprefix("\ufeff").strip()
    if not token:
        raise InvalidArgumentError(f"{source} is empty")
    if len(token) > _LONGEST_TOKEN or not re.fullmatch("[!-~]+", token):
        raise InvalidArgumentError(
            f"{source} must be one word of at most {_LONGEST_TOKEN} ASCII characters, "
            "without the role"
        )
    return token
