"""PostgreSQL as it is run in earnest: behind a proxy, with a replica, and with limits on a role."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from cable import Cable
from harness import DEADLINE, Server, wait_for
from problems import PLANE
from scratch_postgres import PASSWORD, scratch_postgres, sql
from web import fetch

import genepool

SPEC = {"seed": 1, "variables": PLANE, "algorithm": {"de": {"population": 10}}}

pytestmark = pytest.mark.xdist_group("postgres-setups")


@pytest.fixture(scope="module")
def primary():
    with scratch_postgres() as running:
        yield running


@pytest.fixture(scope="module")
def replica(primary):
    with primary.replica() as running:
        yield running


@pytest.fixture(autouse=True)
def drop_databases(primary):
    """Each replica would copy them."""
    yield
    url = primary.url("postgres")
    names = sql(url, "SELECT datname FROM pg_database WHERE datname LIKE 'test%'").split()
    sql(url, *(f"DROP DATABASE {name} WITH (FORCE)" for name in names))


def serve(box, url):
    anywhere = "127.0.0.1:0"
    flags = ["--listen", anywhere, "--http", anywhere, "--postgres", url, "--failover", "1m"]
    process = box.spawn("genepool-server", *flags)
    process.wait_until(lambda: process.out.endswith("\n"), "the server to listen")
    return Server(process, *(line.split()[-1] for line in process.out.splitlines()))


def is_active(server):
    return fetch(server.url + "/healthz").status == 200


def step(session):
    batch = session.ask()
    session.tell(batch, batch.x[:, 0])


def name_of(url):
    return url.partition("?")[0].rpartition("/")[2]


def through(cable, url):
    return f"postgresql://tester:{PASSWORD}@{cable.address}/{name_of(url)}"


def on_hosts(url, *hosts):
    return url.partition("?")[0] + "?port=5432&host=" + ",".join(one.host for one in hosts)


def await_replay(primary, replica):
    end = sql(primary.url("postgres"), "SELECT pg_current_wal_flush_lsn()")
    replayed = f"SELECT pg_last_wal_replay_lsn() >= '{end}'"
    wait_for(lambda: sql(replica.url("postgres"), replayed) == "t", "the replica to catch up")


def waiters(url, event):
    """The pids of the database's backends that wait for `event`."""
    here = "datname = current_database()"
    return sql(url, f"SELECT pid FROM pg_stat_activity WHERE {here} AND wait_event = '{event}'")


def test_a_proxy_that_closes_idle_connections_goes_unnoticed(box, primary):
    with contextlib.closing(Cable(primary.socket, idle=2)) as proxy:
        server = serve(box, through(proxy, primary.new_database()))
        with genepool.connect(server.address) as client:
            session = client.create(SPEC, name="s")
            batch = session.ask()
            wait_for(lambda: proxy.idle_closures, "the proxy to close a connection")
            session.tell(batch, batch.x[:, 0])
            assert session.status().evaluations == 10
        assert "no longer active" not in server.process.err


def test_the_primary_is_found_behind_a_replica_and_a_replica_alone_is_waited_for(
    box, primary, replica
):
    url = primary.new_database()
    await_replay(primary, replica)
    alone = serve(box, on_hosts(url, replica))
    assert not is_active(alone)
    assert "session is read-only" in alone.process.err

    both = on_hosts(url, replica, primary) + "&target_session_attrs=any"
    with genepool.connect(serve(box, both).address) as client:
        step(client.create(SPEC, name="s"))
    assert sql(url, "SELECT count(DISTINCT session) FROM genepool.records") == "1"
    assert alone.process.popen.poll() is None
    stranger = box.spawn(
        "genepool-server",
        "--postgres",
        both.replace(PASSWORD, "hunter2"),
        "--listen",
        "127.0.0.1:0",
    )
    assert "password authentication failed" in stranger.finish(code=1).err


def test_a_server_writes_only_to_the_primary_that_gave_it_the_lock(box, primary):
    listed, proxied = primary.new_database(), primary.new_database()
    with primary.replica() as rival, contextlib.closing(Cable(primary.socket)) as proxy:
        servers = [
            serve(box, on_hosts(listed, rival, primary)),
            serve(box, through(proxy, proxied)),
        ]
        await_replay(primary, rival)
        sql(rival.url("postgres"), "SELECT pg_promote()")
        proxy.target = rival.socket
        for url, server in zip((listed, proxied), servers, strict=True):
            sql(
                url,
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
                " WHERE datname = current_database() AND application_name = 'genepool-server'"
                " AND pid NOT IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')",
            )
            with genepool.connect(server.address) as client:
                client.create(SPEC, name="s")

        # The first stays with its host. The second cannot choose, so it takes the lock anew.
        stored = "SELECT count(*) > 0 FROM genepool.records"
        assert [sql(on_hosts(listed, one), stored) for one in (primary, rival)] == ["t", "f"]
        assert [sql(on_hosts(proxied, one), stored) for one in (primary, rival)] == ["f", "t"]
        assert "no longer active" not in servers[0].process.err
        assert "another PostgreSQL" in servers[1].process.err


def test_a_database_without_room_is_waited_for(box, primary):
    url = primary.new_database()
    sql(url, f"CREATE ROLE few LOGIN PASSWORD '{PASSWORD}' CONNECTION LIMIT 0")
    sql(url, f"ALTER DATABASE {name_of(url)} OWNER TO few")
    server = serve(box, url.replace("tester", "few"))
    assert "too many connections" in server.process.err
    assert not is_active(server)
    sql(url, "ALTER ROLE few CONNECTION LIMIT -1")
    server.process.wait_until(lambda: is_active(server), "the server to take over")


def test_a_database_that_is_starting_up_is_waited_for(box, primary):
    url = primary.new_database()
    with primary.replica() as starting:
        # Without hot_standby it refuses everyone until its recovery ends.
        sql(starting.url("postgres"), "ALTER SYSTEM SET hot_standby = off")
        starting.crash()
        starting.start(until="rejecting")
        server = serve(box, on_hosts(url, starting))
        assert "the database system is" in server.process.err
        starting.promote()
        server.process.wait_until(lambda: is_active(server), "the server to take over")


def test_the_timeouts_of_a_role_do_not_apply(box, primary):
    url = primary.new_database()
    timeouts = ["statement", "lock", "idle_in_transaction_session", "idle_session"]
    role = f"ALTER ROLE hasty IN DATABASE {name_of(url)}"
    sql(
        url,
        f"CREATE ROLE hasty LOGIN SUPERUSER PASSWORD '{PASSWORD}'",
        *(f"{role} SET {name}_timeout = '2s'" for name in timeouts),
    )
    server = serve(box, url.replace("tester", "hasty"))
    seen = " || ".join(f"current_setting('{name}_timeout')" for name in timeouts)
    sql(url, f"ALTER TABLE genepool.records ADD timeouts text DEFAULT {seen}")
    with genepool.connect(server.address) as client:
        step(client.create(SPEC, name="s"))
    assert sql(url, "SELECT DISTINCT timeouts FROM genepool.records") == "0000"


@contextlib.contextmanager
def absent_synchronous_replica(primary):
    """Commits wait, until the block is left and the replica that is there takes its place."""

    def wait_on(name):
        url = primary.url("postgres")
        sql(
            url, f"ALTER SYSTEM SET synchronous_standby_names = '{name}'", "SELECT pg_reload_conf()"
        )
        wait_for(lambda: sql(url, "SHOW synchronous_standby_names") == name, "the new setting")

    wait_on("absent")
    try:
        yield
    finally:
        wait_on("walreceiver")


def test_a_commit_that_is_not_replicated_is_not_acknowledged(box, primary, replica):
    url = primary.new_database()
    sql(url, f"ALTER DATABASE {name_of(url)} SET client_min_messages = error")
    server = serve(box, url)
    with genepool.connect(server.address) as client, ThreadPoolExecutor() as threads:
        session = client.create(SPEC, name="s")
        batch = session.ask()
        with absent_synchronous_replica(primary):
            # The checkpointer is what puts that setting in force.
            sql(url, "CHECKPOINT")
            tell = threads.submit(session.tell, batch, batch.x[:, 0])
            writer = wait_for(lambda: waiters(url, "SyncRep"), "the commit to wait")
            sql(url, f"SELECT pg_cancel_backend({writer})")
            server.process.wait_until(
                lambda: waiters(url, "SyncRep") not in ("", writer), "the next term to wait"
            )
            # The results are on the primary, where a repeated tell would find them.
            assert sql(url, "SELECT count(*) FROM genepool.records WHERE kind = 4") == "1"
            assert "replica has not confirmed" in server.process.err
            assert not is_active(server)
            assert not tell.done()
        # A replica that has become synchronous reports only when it gets more of the log.
        write = "SELECT pg_logical_emit_message(true, '', '')"
        wait_for(lambda: sql(url, write) and not waiters(url, "SyncRep"), "the replica's report")
        tell.result(DEADLINE)
        assert session.status().evaluations == 10
    sql(url, "ALTER SYSTEM RESET synchronous_standby_names", "SELECT pg_reload_conf()")
