"""Serve a session on this machine alone."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

import uvicorn

from ..model.errors import InputError
from .app import create_app
from .guards import HOST
from .session import Session


@contextmanager
def serving(session: Session, port: int = 0) -> Iterator[str]:
    """Serve on a thread, at the port or a free one, and give the address with its secret. Then close the session."""
    with closing(session), _listening(port) as listener:
        token = secrets.token_urlsafe(18)
        config = uvicorn.Config(
            create_app(session, token),
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=10,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="gtfs-crew editor", daemon=True)
        address = f"http://{HOST}:{listener.getsockname()[1]}/{token}/"
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = (error.strerror or "").partition(" (")[0]
        raise InputError(f"Port {port} cannot be used: {reason}. Give another, or leave --port out.") from None
    # Otherwise the body of each small answer waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
