"""Debian's nginx on loopback, with all its files in a sandbox."""

import contextlib
import os
import shutil
import signal
import socket
from dataclasses import dataclass
from pathlib import Path

from harness import Process

FRAME = """
daemon off;
pid nginx.pid;
error_log stderr;
worker_shutdown_timeout 200ms;
events {{}}
http {{
    log_format calls '$status $uri $http_user_agent';
    access_log calls.log calls;
    client_body_temp_path temporary;
    proxy_temp_path temporary;
    fastcgi_temp_path temporary;
    uwsgi_temp_path temporary;
    scgi_temp_path temporary;
    {server}
}}
"""


@dataclass
class Nginx:
    process: Process
    address: str
    log: Path

    def calls(self):
        """The HTTP status, the method and the user agent of each call that has ended."""
        lines = (line.split(" ", 2) for line in self.log.read_text().split("\n")[:-1])
        return [(int(status), path.split("/")[-1], agent) for status, path, agent in lines]

    def reload(self):
        self.process.popen.send_signal(signal.SIGHUP)


@contextlib.contextmanager
def run_nginx(box, server):
    """Runs a `server` block that says `listen ADDRESS`."""
    program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    assert program, "install nginx, as ./dev test does"
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    file = box.write("nginx/nginx.conf", FRAME.format(server=server.replace("ADDRESS", address)))
    process = box.spawn(program, "-e", "stderr", "-p", file.parent, "-c", file)
    try:
        process.wait_until(file.with_name("nginx.pid").exists, "nginx to listen")
        yield Nginx(process, address, file.with_name("calls.log"))
    finally:
        process.popen.terminate()  # Unlike a kill, this ends its workers too.
        process.finish(code=None)
