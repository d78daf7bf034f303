"""Runs the examples of docs/reference that no other test reads.

Those that need Docker, Kubernetes or a package manager are left to tests/deployment and
tests/packaging.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request

import openpyxl
import pytest
import yaml
from certificates import make_authority
from harness import BIN_DIR, DEADLINE, ROOT
from scratch_postgres import PASSWORD, scratch_postgres, sql

SPEC = """
variables: [{name: width, real: {min: 0.1, max: 2}}]
objectives: [{name: cost}]
stop: {evaluations: 12}
seed: 1
"""
SIMULATE = '#!/bin/sh\necho "cost = $2"\n'


def manual(page):
    return (ROOT / "docs/reference" / f"{page}.md").read_text()


def blocks(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", manual(page), re.MULTILINE | re.DOTALL)
    return [text for kind, text in found if kind == language]


def block(page, language, containing):
    (text,) = (text for text in blocks(page, language) if containing in text)
    return text


def shell(box, script):
    path = f"{box.folder}/bin:{BIN_DIR}:{box.env['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=box.folder,
        env=box.env | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=DEADLINE,
    )
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    return done.stdout


def serve(box, line):
    """Starts the server of an example on free ports of loopback, and returns its URL, if any."""
    program, *flags = shlex.split(re.sub(r"[\d.]+:741\d", "127.0.0.1:0", line).rstrip(" &\n"))
    box.env["GENEPOOL_LISTEN"] = "127.0.0.1:0"
    server = box.spawn(program, *flags)
    lines = 2 if "--http" in flags else 1
    server.wait_until(lambda: server.out.count("\n") == lines, "the server to listen")
    box.env["GENEPOOL_SERVER"], *url = (line.split()[-1] for line in server.out.splitlines())
    return "".join(url)


def search(box, *flags):
    box.run("run", box.write("s.yaml", SPEC), *flags, "--", "echo", "{{width}}")
    return box.history("s", *flags)


def test_every_spec_is_valid(box):
    box.serve()
    # A part of a spec gets the other keys from here.
    rest = {
        "variables": [
            {"name": "width", "real": {"min": 0.1, "max": 2}},
            {"name": "teeth", "integer": {"min": 12, "max": 60}},
        ],
        "objectives": [{"name": "life"}],
        "constraints": [{"name": "stress"}],
    }
    for text in blocks("spec", "yaml") + blocks("algorithms", "yaml"):
        missing = {key: value for key, value in rest.items() if key not in yaml.safe_load(text)}
        box.run("check", box.write("s.yaml", text + (yaml.dump(missing) if missing else "")))


def test_a_mistake_in_a_spec_is_refused_as_shown(box):
    box.write("gearbox.yaml", block("spec", "yaml", "gearbox").replace("min: 1e-6", "min: 0"))
    assert block("spec", "", "gearbox.yaml:") in box.run("check", "gearbox.yaml", code=2).err


def test_the_pages_name_every_command_and_option(box):
    pages = ("command-line", "evaluated-program", "spreadsheets")
    text = "".join(map(manual, pages))
    for command in re.findall(r"^  ([a-z]+)  ", box.run("help").out, re.MULTILINE):
        assert re.search(rf"`{command}\b", manual("command-line")), command
        for option in re.findall(r"^  (--[a-z-]+)", box.run("help", command).out, re.MULTILINE):
            assert option in text, (command, option)
    usage = box.spawn("genepool-server", "--help").finish().out
    for option in set(re.findall(r"^  (--[a-z-]+)", usage, re.MULTILINE)) - {"--version"}:
        assert option in manual("server"), option


def test_the_commands_and_their_json(box):
    box.write("simulate", SIMULATE)
    box.write("gearbox.yaml", SPEC + "algorithm: de")
    shell(box, block("command-line", "sh", "genepool run"))
    assert openpyxl.load_workbook(box.folder / "history.xlsx").active.max_row == 13

    (shown,) = map(json.loads, blocks("command-line", "json"))
    status = box.status("gearbox")
    for part in ("fleet", "best"):
        assert shown[part].keys() == status[part].keys()
    assert shown.keys() <= status.keys()


def test_a_comparison(box):
    box.write("simulate", SIMULATE)
    for method in ("de", "ga"):
        box.write(f"{method}.yaml", f"{SPEC}algorithm: {method}")
    shell(box, block("command-line", "sh", "genepool compare").replace("--runs 30", "--runs 4"))
    assert (box.folder / "comparison.html").exists()


def test_the_ways_to_try_a_program(box):
    box.write("spec.yaml", SPEC.replace("cost", "mass"))
    box.write("model.py", "import json\nprint(json.loads(input())['width'])")
    box.write("model", "#!/bin/sh\necho $2")
    box.write("amp.cir", "*\n.control\necho mass = {{width}}\nquit\n.endc\n.end\n")
    box.write("commands.txt", "mass = {{width}}")
    box.write("bin/xfoil", "#!/bin/sh\ncat")  # A stand-in, since XFOIL needs a display.
    deck = (ROOT / "examples/cantilever/cantilever.inp").read_text()
    box.write("beam.inp", re.sub(r"\{\{\w+_height.*?\}\}", "2", deck))
    shell(box, block("evaluated-program", "sh", "genepool try"))


def test_the_patterns(box):
    box.serve()
    output = box.write(
        "output",
        "total drag  1.5\ntotal mass for the set\n\n  2.5\n"
        " 1 0.1 9\n 2 0.2 3.5\nSTRESS\n -1  17 9.00000E+00\n -1  18 4.50000E+00-1.0E+00\n",
    )
    table = manual("evaluated-program").split("| To read | Pattern |")[1].split("\n\n")[0]
    expected = {"drag": 1.5, "mass": 2.5, "gain": 3.5, "stress": 4.5}
    for match in re.findall(r"`(.*)`", table):
        name = match.split("=")[0]
        spec = box.write("s.yaml", SPEC.replace("cost", name))
        tried = box.run("try", spec, "--json", "--match", match, "--", "cat", output).json()
        assert tried["objectives"] == {name: expected.pop(name)}
    assert not expected


def test_the_programs(box):
    box.serve()
    spec = box.write("s.yaml", SPEC + "metrics: [{name: minutes}]")
    answer = block("evaluated-program", "json", "metadata")
    best = box.run("run", spec, "--json", "--", "echo", answer).json()["best"]
    assert best["objectives"] | best["metrics"] | {"metadata": best["metadata"]} == json.loads(
        answer
    )

    program = box.write("stay.py", block("evaluated-program", "python", "sys.stdin"))
    run = ["run", spec, "--fresh", "--json", "--jobs", 1]
    best = box.run(*run, "--persistent", "--", sys.executable, program).json()["best"]
    assert best["objectives"]["cost"] == best["params"]["width"] ** 2

    box.write("s.yaml", SPEC.replace("cost", "loss") + block("spec", "yaml", "early_stopping"))
    steps = block("evaluated-program", "python", "epoch")
    program = box.write("train.py", "def train_one_epoch(): return 1\n" + steps)
    assert box.run(*run, "--", sys.executable, program).json()["best"]["curve"] == [1] * 27


def test_the_sheets(box):
    box.run("create", box.write("bread.yaml", SPEC))
    ask, tell, amend = block("spreadsheets", "sh", "genepool ask").splitlines()
    shell(box, ask)
    for line, cost in ((tell, 850), (amend, 85)):
        book = openpyxl.load_workbook(box.folder / "monday.xlsx")
        column = [cell.value for cell in book.active[1]].index("cost")
        for row in book.active.iter_rows(min_row=2):
            row[column].value = cost
        book.save(box.folder / "monday.xlsx")
        shell(box, line)
        assert [row["objectives"]["cost"] for row in box.history("bread")] == [cost] * 8

    shell(box, block("spreadsheets", "sh", "--start"))
    assert box.status("bread-2")["known"] == 8


def test_the_json_requests(box):
    url = serve(box, block("http", "sh", "genepool-server").splitlines()[0])

    def call(method, request):
        body = json.dumps(request).encode()
        post = urllib.request.Request(f"{url}/v1/{method}", body)
        post.add_header("Content-Type", "application/json")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(post, timeout=DEADLINE) as reply:
            return json.load(reply)

    def tell(session, result, **keys):
        variables = [{"name": "x", "real": {"min": -5, "max": 5}}]
        call("CreateSession", {"spec": {"name": session, "variables": variables, **keys}})
        uid = call("Ask", {"session": session, "round": 8})["uid"]
        call("Tell", {"session": session, "uid": uid, "results": [result]})

    tell(
        "training",
        json.loads(block("http", "json", "curve")),
        objectives=[{"name": "loss"}],
        metrics=[{"name": "minutes"}],
        early_stopping={"steps": 3},
    )
    (told,) = box.history("training")
    assert told["metadata"] == {"host": "node3", "layers": [64, 64], "epochs": 27}

    tell("parabola", {"id": 7, "objectives": {"objective": 85}})
    call("ChangeHistory", json.loads(block("http", "json", "amend")))
    assert box.status("parabola")["best"]["objectives"] == {"objective": 8.5}


def test_a_server_and_its_backup(box):
    serve(box, block("server", "sh", "genepool-server"))
    history = search(box)
    shell(box, block("storage", "sh", "--backup"))
    restore, server = block("storage", "sh", "restored").splitlines()
    shell(box, restore)
    serve(box, server)
    assert box.history("s") == history


def test_a_server_with_tls_and_tokens(box):
    authority = make_authority(box.folder / "certificates", "authority")
    for file in authority.issue("server"):
        shutil.copy(file, box.folder)
    make_tokens, server = block("security", "sh", "tokens").splitlines()
    shell(box, make_tokens)
    serve(box, server)
    box.env["GENEPOOL_TLS_CA"] = str(authority.file)
    assert "does not accept this client" in box.run("list", code=1).err
    box.env["GENEPOOL_TOKEN"] = box.words("tokens")[1]
    assert len(search(box)) == 12


@pytest.fixture
def database(box):
    """Makes the role and the database of the examples, and has libpq find them."""
    with scratch_postgres() as postgres:
        role = f"CREATE ROLE genepool LOGIN PASSWORD '{PASSWORD}'"
        sql(postgres.url("postgres"), role, "CREATE DATABASE genepool OWNER genepool")
        box.env |= {"PGHOST": postgres.host, "PGUSER": "tester", "PGPASSWORD": PASSWORD}
        yield


@pytest.mark.usefixtures("database")
def test_sessions_move_through_postgresql_and_its_backup(box):
    box.env["PGPORT"] = "5432"
    server = box.serve("runs")
    history = search(box)
    server.process.kill()
    there, back = block("storage", "sh", "--copy-to").splitlines()
    dump = block("postgres", "sh", "pg_dump")
    script = "\n".join((there, dump, back.replace("db/genepool", "db/restored")))
    shell(box, script.replace("@db/", "@/"))
    assert box.history("s", "--data", "runs-again") == history
