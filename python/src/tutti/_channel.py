"""Connections, for clients of the server and of workers alike."""

from os import PathLike
from pathlib import Path

import grpc

File = str | PathLike[str]

# The server's limit is the one that counts.
UNLIMITED = [("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)]


def open_channel(address: str, tls_ca: File | None = None) -> grpc.Channel:
    """`address` is HOST:PORT or a URL. With no scheme, TLS is used if there is a certificate to trust."""
    scheme, _, target = address.rstrip("/").rpartition("://")
    if scheme not in ("", "http", "https"):
        raise ValueError(f"{address!r} must be HOST:PORT, http://HOST:PORT or https://HOST:PORT")
    # Like the tutti binary, connect directly, whatever proxy the environment names.
    options = [*UNLIMITED, ("grpc.enable_http_proxy", 0)]
    if scheme == "http" or not (scheme or tls_ca):
        return grpc.insecure_channel(target, options)
    trusted = Path(tls_ca).read_bytes() if tls_ca else None
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(trusted), options)


def bearer(token: str | None) -> tuple[tuple[str, str], ...]:
    return (("authorization", f"Bearer {token}"),) if token else ()
