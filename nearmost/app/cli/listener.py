"""Opens the service's port."""

import errno
import socket

from typer import TyperException


def listen(host: str, port: int) -> socket.socket:
    """A listening socket. Connections wait in its queue until the server takes them."""
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise TyperException(f"Cannot listen on {host!r}: there is no such host.") from None
    # `localhost` may name ::1 first, even on a machine that has IPv6 turned off.
    family, *_, address = min(addresses, key=lambda entry: entry[0] != socket.AF_INET)
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = f"Port {port} is in use. Choose another with --port or NEARMOST_PORT."
        else:
            message = f"Cannot listen on {host} port {port}: {error.strerror}."
        raise TyperException(message) from None


def base_url(listener: socket.socket) -> str:
    """An address at which a browser on this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
