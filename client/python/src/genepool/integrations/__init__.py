"""Genepool inside other tools. Each module needs its host: `optuna`, `sklearn` or `scipy`."""
