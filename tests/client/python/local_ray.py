"""Settings under which a test's Ray keeps to its folder and to loopback."""

import contextlib
import os
import tempfile
from pathlib import Path


@contextlib.contextmanager
def confined_ray():
    """Enter it before Ray is imported."""
    os.environ["HOME"] = os.getcwd()  # Ray writes a token there.
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    # Without this file Ray asks the clouds' metadata services where it runs, even with that off.
    Path("ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    # Or it looks for its own address by the route to a public name server, on Linux too.
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    os.environ["RAY_raylet_start_wait_time_s"] = "120"  # noqa: SIM112 (Ray spells it so)
    # A short path, for the sake of Ray's sockets.
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as folder:
        os.environ["RAY_TMPDIR"] = folder
        yield
