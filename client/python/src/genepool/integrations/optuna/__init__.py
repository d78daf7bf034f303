"""Genepool as a sampler of Optuna, and so of Ray Tune's `OptunaSearch`."""

from genepool.integrations._hosts import require_host as _require_host

_require_host("optuna")

from genepool.integrations.optuna._sampler import GenepoolSampler  # noqa: E402

__all__ = ["GenepoolSampler"]

# Pickles should not name a private module.
GenepoolSampler.__module__ = __name__
