"""Genepool as a search of scikit-learn."""

from genepool.integrations._hosts import require_host as _require_host

_require_host("sklearn")

from genepool.integrations.sklearn._search import GenepoolSearchCV  # noqa: E402

__all__ = ["GenepoolSearchCV"]

# Pickles should not name a private module.
GenepoolSearchCV.__module__ = __name__
