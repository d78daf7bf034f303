"""TLS settings, and a handshake of our own, because gRPC says only that a connection failed."""

from __future__ import annotations

import contextlib
import socket
import ssl
from collections.abc import Callable

import grpc

from genepool._errors import InvalidArgumentError

_HANDSHAKE_SECONDS = 2.0
# OpenSSL's X509_V_ERR_* codes.
_OUT_OF_DATE = (9, 10)
_OTHER_NAME = (62, 64)


class Tls:
    """An empty text stands for a setting that is not given."""

    def __init__(
        self, ca: str, name: str, cert: str, key: str, *, read: Callable[[str, str], bytes]
    ) -> None:
        if bool(cert) != bool(key):
            raise InvalidArgumentError("a client certificate and its key must be given together")
        self.name = name
        # Left to itself, gRPC would trust the authorities that it ships with.
        ca = ca or ssl.get_default_verify_paths().cafile or ""
        self._roots = read("CA file", ca) if ca else None
        self._chain = read("client certificate", cert) if cert else None
        self._key = read("client key", key) if key else None
        self.anonymous = _context_trusting(self._roots, f"the CA file {ca}")
        self.identified: ssl.SSLContext | None = None
        if cert:
            _context_trusting(self._chain, f"the client certificate {cert}")
            self.identified = _context_trusting(self._roots, f"the CA file {ca}")
            _load_client_certificate(self.identified, cert, key)

    def credentials(self) -> grpc.ChannelCredentials:
        return grpc.ssl_channel_credentials(self._roots, self._key, self._chain)


def find_tls_fault(host: str, port: str, tls: Tls | None) -> str | None:
    """What is wrong and what to do, if TLS or the lack of it is why a connection failed."""
    name = tls.name if tls and tls.name else host
    context = (tls.identified or tls.anonymous) if tls else _context_trusting(None, "")
    failure = _shake_hands(host, port, name, context)
    if tls is None:
        if failure is None or isinstance(failure, ssl.SSLCertVerificationError):
            return "expects TLS. Pass tls=True, or tls_ca with the authority that signed for it"
        return None
    if isinstance(failure, ssl.SSLCertVerificationError):
        return _describe(failure, name)
    if isinstance(failure, ssl.SSLError) and failure.reason == "WRONG_VERSION_NUMBER":
        return "does not speak TLS. Start it with --tls-cert and --tls-key, or connect without TLS"
    # A server hangs up on a certificate just as it does when it dies, but then on everyone.
    hung_up = isinstance(failure, ssl.SSLError | ConnectionResetError | BrokenPipeError)
    if hung_up and tls.identified and _shake_hands(host, port, name, tls.anonymous) is None:
        return (
            "refused the client certificate. It must be in date, and signed by the server's "
            "--tls-client-ca"
        )
    return None


def _describe(failure: ssl.SSLCertVerificationError, name: str) -> str:
    if failure.verify_code in _OTHER_NAME:
        return (
            f'has a certificate that is not for "{name}". Use a name that it is for, in the '
            "address or as tls_name"
        )
    advice = (
        "Renew it, or check this machine's clock"
        if failure.verify_code in _OUT_OF_DATE
        else "Name the authority that signed it in tls_ca"
    )
    return f"has an untrusted certificate: {failure.verify_message}. {advice}"


def _shake_hands(host: str, port: str, name: str, context: ssl.SSLContext) -> Exception | None:
    """Returns the failure, or None once the server begins HTTP/2. Sends nothing else."""
    try:
        with (
            socket.create_connection((host, int(port)), _HANDSHAKE_SECONDS) as plain,
            context.wrap_socket(plain, server_hostname=name) as secured,
        ):
            return None if secured.recv(1) else ConnectionResetError()
    except (OSError, ValueError) as failure:
        return failure


def _context_trusting(roots: bytes | None, source: str) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["h2"])
    if roots is None:
        context.load_default_certs()
        return context
    with contextlib.suppress(ssl.SSLError, ValueError):
        context.load_verify_locations(cadata=roots.decode("ascii", "ignore"))
        return context
    raise InvalidArgumentError(f"{source} is not a certificate in PEM form")


def _load_client_certificate(context: ssl.SSLContext, cert: str, key: str) -> None:
    try:
        # Without a password, OpenSSL would ask for one on the terminal.
        context.load_cert_chain(cert, key, password="")
    except ssl.SSLError as error:
        problem = (
            "does not belong to the client certificate"
            if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED")
            else "is not a private key in PEM form without a passphrase"
        )
        raise InvalidArgumentError(f"the client key {key} {problem}") from None
