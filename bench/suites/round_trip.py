"""A GA's batch through the C++ client over loopback TCP; medians of 5 interleaved runs."""

from statistics import median

from engines import pagmo_seconds
from programs import Server, output_of, scratch_folder, serve
from specs import sphere_spec
from tables import print_header, print_row, time_text, verdict

RUNS = 5
SEARCHES = {(100, 30): 10, (1000, 100): 1}  # In a run, by size.
BATCHES = 100  # As many as pagmo's searches have.


def time_once(server: Server, population: int, reals: int) -> tuple[float, ...]:
    """Seconds for each `population` evaluations: memory, pagmo, disk, echo and commit."""

    def session(durability: str) -> float:
        searches = SEARCHES[population, reals]
        spec = sphere_spec("ga", population, reals, durability=durability)
        return server.load("searches", spec, searches, BATCHES * population)[0] * population

    def floor(*database: str) -> float:
        work = str(population), str(reals), str(BATCHES)
        return float(output_of("genepool-bench-floor", *work, *database))

    with scratch_folder() as folder:
        pagmo = pagmo_seconds("ga", population, reals) * population
        return session("memory"), pagmo, session("disk"), floor(), floor(str(folder / "floor.db"))


def run() -> None:
    print_header("Session", "Population x reals", "Genepool", "Peer", "Time ratio", "Target")
    for population, reals in SEARCHES:
        with serve() as server:
            runs = [time_once(server, population, reals) for _ in range(RUNS)]
        memory, pagmo, disk, echo, commit = map(median, zip(*runs, strict=True))
        size = f"{population:,} x {reals}"
        peer, ratio = f"pagmo in process, {time_text(pagmo)}", memory / pagmo
        print_row(
            "memory", size, time_text(memory), peer, f"{ratio:.2f}", verdict("under 1", ratio < 1)
        )
        peer, ratio = f"echo {time_text(echo)} + commit {time_text(commit)}", disk / (echo + commit)
        print_row("disk", size, time_text(disk), peer, f"{ratio:.2f}", verdict("1.3", ratio <= 1.3))

    print_header("A batch of 100 x 30 in memory, 15 times", "Median", "Longest")
    with serve() as server:
        for pause in (10, 1000):
            times = server.load("idle", sphere_spec("ga", 100, 30, durability="memory"), 15, pause)
            print_row(f"After {pause:,} ms idle", time_text(median(times)), time_text(max(times)))
