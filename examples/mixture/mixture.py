"""A made-up model of a mortar. It reads a recipe, and prints its strength and curing time."""

import json
import math
import sys

recipe = json.load(sys.stdin)

# Spare water leaves pores, and the paste should just fill the gaps in the sand.
paste = 100 / 5 ** (recipe["water"] / recipe["lime"])
packing = math.exp(-(((recipe["sand"] - 0.55) / 0.25) ** 2))
if recipe["cure"] == "steam":  # Only then does the recipe have a heat.
    cured, minutes = 1 - ((recipe["heat"] - 130) / 150) ** 2, 36_000 / recipe["heat"]
else:
    cured, minutes = 0.8, 2880

print(f"strength = {paste * packing * cured}")
print(f"minutes = {minutes}")
