"""Runs the nginx configuration of docs/reference/deployment.md."""

import re

import pytest
from certificates import make_authority
from harness import ROOT
from nginx import run_nginx

import genepool

TOKEN = "a-0123456789abcdef0123456789"
SPEC = "variables: [{name: x, real: {min: 0, max: 1}}]\nalgorithm: de\nstop: {evaluations: 20}\n"


def documented_block(replacements):
    (block,) = re.findall(
        r"```nginx\n(.*?)```", (ROOT / "docs/reference/deployment.md").read_text(), re.S
    )
    for documented, here in replacements.items():
        assert documented in block
        block = block.replace(documented, str(here))
    return block


def test_a_search_runs_through_it_with_tls_and_tokens(box):
    authority = make_authority(box.folder / "certificates", "authority")
    certificate, key = authority.issue("server")
    tokens = box.write("tokens", f"admin {TOKEN}\n")
    tokens.chmod(0o600)
    server = box.serve(flags=["--token-file", tokens])
    block = documented_block(
        {
            "listen 443": "listen ADDRESS",
            "/etc/genepool/server.crt": certificate,
            "/etc/genepool/server.key": key,
            "127.0.0.1:7411": server.address,
        }
    )
    with run_nginx(box, block) as nginx:
        box.env |= {"GENEPOOL_SERVER": nginx.address, "GENEPOOL_TLS_CA": str(authority.file)}
        assert "does not accept this client" in box.run("list", code=1).err

        box.env["GENEPOOL_TOKEN"] = TOKEN
        over_the_default_limit = SPEC + "# padding\n" * 150_000
        box.run("run", box.write("s.yaml", over_the_default_limit), "--", "echo", "{{x}}")
        with genepool.connect(nginx.address, tls_ca=authority.file, token=TOKEN) as client:
            assert client.open("s").status().evaluations == 20
        with pytest.raises(genepool.TlsError), genepool.connect(nginx.address, tls=True) as client:
            client.sessions()
