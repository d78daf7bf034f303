"""A connection that a test can cut."""

import contextlib
import socket
import threading


class Cable:
    """A proxy on loopback for the server at `target`, which clients reach at `address`.

    `target` is HOST:PORT or a socket's path. A connection with no reply for `idle` seconds ends.
    """

    def __init__(self, target: str, idle: float | None = None) -> None:
        self.target = target  # Of the connections to come.
        self.idle_closures = 0
        self._idle = idle
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._lock = threading.Lock()
        self._ends: list[socket.socket] = []
        self._losing_replies = False
        threading.Thread(target=self._accept, daemon=True).start()

    def lose_replies(self) -> None:
        """Until the next cut, requests arrive but replies do not."""
        self._losing_replies = True

    def cut(self) -> None:
        """Breaks every connection. New ones work."""
        with self._lock:
            for end in self._ends:
                with contextlib.suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)
            self._ends.clear()
            self._losing_replies = False

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                threading.Thread(target=self._connect, args=(client,), daemon=True).start()

    def _dial(self) -> socket.socket:
        if self.target.startswith("/"):
            server = socket.socket(socket.AF_UNIX)
            server.connect_ex(self.target)  # A failure shows when the socket is used.
        else:
            host, _, port = self.target.rpartition(":")
            server = socket.create_connection((host, int(port)))
            server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server.settimeout(self._idle)
        return server

    def _connect(self, client: socket.socket) -> None:
        with client, contextlib.suppress(OSError), self._dial() as server:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with self._lock:
                self._ends += [client, server]
            requests = threading.Thread(target=self._carry, args=(client, server, False))
            requests.start()
            self._carry(server, client, True)
            requests.join()

    def _carry(self, source: socket.socket, sink: socket.socket, replies: bool) -> None:
        try:
            while data := source.recv(1 << 16):
                if not (replies and self._losing_replies):
                    sink.sendall(data)
        except OSError as error:
            self.idle_closures += isinstance(error, TimeoutError)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
