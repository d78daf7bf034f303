"""A Ray Tune run with concurrent and failing trials, which is interrupted and restored."""

import contextlib
import json
import os
import signal
import sys
from pathlib import Path

from local_ray import confined_ray

from genepool.integrations.optuna import GenepoolSampler

TRIALS = 24


def train(config):
    if config["x"] < -3:
        raise RuntimeError("diverged")
    return {"loss": (config["x"] - 1) ** 2 + (config["model"]["y"] + 2) ** 2}


@contextlib.contextmanager
def local_ray():
    with confined_ray():
        import ray

        ray.init(
            address="local",
            num_cpus=2,
            include_dashboard=False,
            object_store_memory=100_000_000,
            _node_ip_address="127.0.0.1",
        )
        try:
            yield
        finally:
            ray.shutdown()


def main():
    with local_ray():
        from ray import tune
        from ray.tune.search.optuna import OptunaSearch

        class InterruptMidway(tune.Callback):
            most_at_once = 0

            def on_trial_complete(self, iteration, trials, trial, **info):
                unfinished = sum(not one.is_finished() for one in trials)
                InterruptMidway.most_at_once = max(self.most_at_once, unfinished)
                if len(trials) >= TRIALS // 2 and not Path("interrupted").exists():
                    Path("interrupted").touch()
                    signal.raise_signal(signal.SIGINT)

        failing = {"x": -4.0, "model/y": 0.0}
        searcher = OptunaSearch(sampler=GenepoolSampler(1), points_to_evaluate=[failing])
        before = tune.Tuner(
            train,
            param_space={"x": tune.uniform(-5, 5), "model": {"y": tune.uniform(-5, 5)}},
            tune_config=tune.TuneConfig(
                search_alg=searcher,
                metric="loss",
                mode="min",
                num_samples=TRIALS,
                max_concurrent_trials=2,
                reuse_actors=True,
            ),
            run_config=tune.RunConfig(
                name="run", storage_path=os.getcwd(), callbacks=[InterruptMidway()], verbose=0
            ),
        ).fit()
        assert TRIALS // 2 <= len(before) < TRIALS
        assert InterruptMidway.most_at_once == 2

        after = tune.Tuner.restore(os.path.abspath("run"), train).fit()
        configs = [json.loads(Path(one.path, "params.json").read_text()) for one in after]
        points = [(config["x"], config["model"]["y"]) for config in configs]
        assert len(set(points)) == len(after) == TRIALS, points
        assert after.num_errors == sum(x < -3 for x, _ in points) > 0
        # One random draw in 3,000 comes this near.
        assert after.get_best_result().metrics["loss"] < 1e-2

        exec(sys.argv[1], {})  # The example of the docs, which shares the cost of starting Ray.
    print("restored and finished")


if __name__ == "__main__":
    main()
