"""Variables, logs, health and metrics of a server."""

import re
import stat

from harness import strict_json
from web import fetch

import genepool

SPEC = {
    "name": 'odd "name" \\',
    "variables": [{"name": "x", "real": {"min": 0, "max": 1}}],
    "algorithm": {"de": {"population": 4}},
}


def test_every_setting_has_a_variable_and_a_flag_wins(box):
    flags = re.findall(r"^  --([a-z-]+)", box.spawn("genepool-server", "-h").finish().out, re.M)
    names = {f"GENEPOOL_{flag.upper().replace('-', '_')}" for flag in flags}
    box.env.update(dict.fromkeys(names, "?"))
    err = box.spawn("genepool-server").finish(2).err
    actions = {"GENEPOOL_VERSION", "GENEPOOL_EMBEDDED", "GENEPOOL_BACKUP", "GENEPOOL_COPY_TO"}
    assert set(re.findall(r"GENEPOOL_\w+", err)) == names - actions

    for name in names:
        del box.env[name]
    box.env.update(GENEPOOL_LISTEN="nonsense", GENEPOOL_HTTP="127.0.0.1:0", GENEPOOL_DATA="served")
    assert fetch(box.serve().url + "/livez").status == 200
    box.env["GENEPOOL_POSTGRES"] = "postgresql://db/genepool"
    assert "pg_dump" in box.spawn("genepool-server", "--backup", "copy.db").finish().err


def test_an_embedded_server_ignores_them_and_is_private(box):
    box.env.update(GENEPOOL_TOKEN_FILE="missing", GENEPOOL_LISTEN="nonsense")
    box.write("s.yaml", "variables: [{name: x, boolean: {}}]")
    script = "stat -c %a .genepool .genepool/* $(grep -o '/[^\"]*' .genepool/server.json) >modes"
    box.run("run", "s.yaml", "--jobs", 1, "--", "sh", "-c", script + "; echo 1")
    modes = [int(mode, 8) for mode in box.words("modes")]
    assert len(modes) > 4
    assert not any(mode & (stat.S_IRWXG | stat.S_IRWXO) for mode in modes)


def test_json_logs_keep_text_as_text(box):
    server = box.serve(flags=["--log-format", "json"])
    with genepool.connect(server.address) as client:
        client.create(SPEC)
    server.process.popen.terminate()
    lines = [strict_json(line) for line in server.process.finish().err.splitlines()]
    assert all(set(line) == {"time", "level", "message"} for line in lines)
    assert any(SPEC["name"] in line["message"] for line in lines)
    refused = box.spawn("genepool-server", "--log-format=json", "--listen=nonsense").finish(2)
    assert strict_json(refused.err)["level"] == "error"


def test_metrics_count_the_work_under_labels_of_their_own(box):
    server = box.serve(flags=["--http", "127.0.0.1:0"])
    with genepool.connect(server.address) as client:
        session = client.create(SPEC)
        session.tell(session.ask(), [1, 2, float("nan"), 4])
    box.run("status", "unheard-of", code=1)
    text = fetch(server.url + "/metrics").text
    values = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    assert values["genepool_evaluations_total"] == "4"
    assert values["genepool_failures_total"] == "1"
    assert values["genepool_expiries_total"] == "0"
    assert values['genepool_calls_total{code="ok",method="Tell"}'] == "1"
    assert values['genepool_calls_total{code="not_found",method="GetSession"}'] == "1"
    assert values['genepool_call_seconds_count{method="Tell"}'] == "1"
    assert int(values["genepool_commit_seconds_count"]) >= 2
    assert set(re.findall(r'(\w+)="', text)) == {"code", "method", "le"}


def test_a_second_server_cannot_share_the_http_port(box):
    port = box.serve(flags=["--http", "127.0.0.1:0"]).url.removeprefix("http://")
    second = box.spawn("genepool-server", "--listen=127.0.0.1:0", "--data=other", "--http", port)
    assert port in second.finish(1).err
