"""Holds every client to the table under "Retries" in docs/reference/protocol.md."""

import contextlib
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import grpc
import pytest
from every_client import CLIENTS, can_spec, start_worker
from harness import ROOT

import genepool
from genepool.v1 import optimizer_pb2 as pb

# More than any number in the table.
FAILING_TRIES = 6
# Each library has its own words. test_behind_nginx.py gets them from the libraries themselves.
HTTP_STATUS = {
    "go": "unexpected HTTP status code received from server:",
    "node": "Received HTTP status code",
    "java": "HTTP status code",
}


@dataclass
class Fault:
    code: grpc.StatusCode
    message: str
    trailers: list
    tries: int


def documented_faults(client):
    section = (
        (ROOT / "docs/reference/protocol.md").read_text().split("## Retries\n")[1].split("\n## ")[0]
    )
    rows = [line.split("|")[1:4] for line in section.splitlines() if line.startswith("|")][2:]
    http_status = HTTP_STATUS.get(client, "Received http2 header with status:")
    signs = {
        "": ("it broke", []),
        # The trailer must win over the signs below it.
        "The trailer `genepool-origin`": ("RST_STREAM", [("genepool-origin", "server")]),
        "`RST_STREAM` in the message": ("Received RST_STREAM with error code 2", []),
        "HTTP 500 in the message": (f"{http_status} 500", []),
        "HTTP 413 in the message": (f"{http_status} 413", []),
    }
    others = [code for code in grpc.StatusCode if code != grpc.StatusCode.OK]
    for row in rows:
        status, sign, tries = (cell.strip() for cell in row)
        if status == "Any other":
            codes = others[-2:] if client in ("node", "java") else others  # They are slow to start.
        else:
            codes = [grpc.StatusCode[name] for name in re.findall(r"`(\w+)`", status)]
            others = [code for code in others if code not in codes]
        assert codes
        count = FAILING_TRIES + 1 if tries == "Until patience ends" else int(tries)
        yield from (Fault(code, *signs[sign], count) for code in codes)


class FaultyFront(grpc.GenericRpcHandler):
    """Passes calls on to a real server, but fails the first tries at each session's tell."""

    def __init__(self, channel, faults):
        self._channel = channel
        self._faults = faults
        self.tries = Counter()

    def service(self, handler_call_details):
        path = handler_call_details.method
        if path.endswith("/TellStream"):
            return grpc.stream_stream_rpc_method_handler(
                lambda requests, context: (self._tell(one, context) for one in requests)
            )
        if path.endswith("/Tell"):
            return grpc.unary_unary_rpc_method_handler(self._tell)
        forward = self._channel.unary_unary(path)
        return grpc.unary_unary_rpc_method_handler(lambda request, _: forward(request))

    def _tell(self, request, context):
        tell = pb.TellRequest.FromString(request)
        # Without `next`, it is a worker that has given up and hands in what it has.
        if tell.HasField("next"):
            self.tries[tell.session] += 1
            if self.tries[tell.session] <= FAILING_TRIES:
                fault = self._faults[tell.session]
                context.set_trailing_metadata(fault.trailers)
                context.abort(fault.code, fault.message)
        return self._channel.unary_unary("/genepool.v1.Optimizer/Tell")(request)


@contextlib.contextmanager
def serve(handler):
    server = grpc.server(ThreadPoolExecutor(64), handlers=[handler])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield address
    finally:
        server.stop(0).wait()


@pytest.mark.parametrize("client", CLIENTS)
def test_a_client_retries_as_the_table_says(box, workers, client):
    faults = {f"{one.code.name}-{n}": one for n, one in enumerate(documented_faults(client))}
    real = box.serve().address
    with genepool.connect(real) as admin:
        for name in faults:
            admin.create(can_spec(1) | {"durability": "memory"}, name=name)

    with grpc.insecure_channel(real) as channel:
        front = FaultyFront(channel, faults)
        with serve(front) as address:
            started = {name: start_worker(box, workers, client, address, name) for name in faults}
            outcomes = {name: worker.finish(code=None) for name, worker in started.items()}

    assert dict(front.tries) == {name: fault.tries for name, fault in faults.items()}
    for name, fault in faults.items():
        if fault.tries > FAILING_TRIES:
            assert outcomes[name].code == 0, outcomes[name].err
        else:
            assert outcomes[name].code != 0, name
            shown = "client_max_body_size" if "413" in fault.message else fault.message
            assert shown in outcomes[name].err
