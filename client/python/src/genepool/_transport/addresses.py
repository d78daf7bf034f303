"""Addresses as users write them."""

from __future__ import annotations

import ipaddress
import os
import re
from collections.abc import Sequence

from genepool._errors import InvalidArgumentError

_DEFAULT_PORT = 7411

Addresses = str | Sequence[str]


def read_addresses(given: Addresses | None) -> list[str]:
    """Each with its port."""
    if given is None or given == "":
        given = os.environ.get("GENEPOOL_SERVER") or "127.0.0.1"
    texts = [given] if isinstance(given, str) else given
    addresses = [address for text in texts for address in _split(text)]
    if not addresses or not all(addresses):
        raise InvalidArgumentError(f"the list of servers {given!r} lacks an address")
    return [_with_port(address) for address in addresses]


def is_path(address: str) -> bool:
    return address.startswith(("unix:", "unix-abstract:"))


def host_and_port(address: str) -> tuple[str, str]:
    host, _, port = address.rpartition(":")
    return host.strip("[]"), port


def is_local(address: str) -> bool:
    host, _ = host_and_port(address)
    try:
        ip = ipaddress.ip_address(host)
    except ValueError:
        return is_path(address) or host.lower() == "localhost"
    return ip.is_loopback or ip.is_unspecified


def _split(text: str) -> list[str]:
    """A path may hold commas, so it runs up to ",unix:"."""
    addresses = []
    for part in re.split(r",\s*(?=unix:)", text.lstrip()):
        addresses += [part] if is_path(part) else [word.strip() for word in part.split(",")]
    return addresses


def _with_port(address: str) -> str:
    bare = ":" not in address or (address.endswith("]") and not is_path(address))
    return f"{address}:{_DEFAULT_PORT}" if bare else address
