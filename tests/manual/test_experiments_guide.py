"""Follows docs/guides/experiments.md: its commands are run, and its comments are done by hand."""

import csv
import io
import re
import shlex

from pages import blocks
from workbooks import fill_in, read_rows

GUIDE = blocks("docs/guides/experiments.md")
# The optimum, and the width, of each setting. That of the temperature is beyond the first bound.
CHEMISTRY = {"temperature": (115, 120), "minutes": (60, 200), "catalyst": (2.5, 8), "ratio": (2, 4)}


def block(language):
    return "".join(one.text for one in GUIDE if one.language == language)


def measure(row):
    distance = sum(((row[name] - best) / width) ** 2 for name, (best, width) in CHEMISTRY.items())
    return round(90 / (1 + 1.5 * distance), 1)


class Lab:
    def __init__(self, box):
        self.box = box
        self.lines = iter(block("sh").splitlines())
        self.sheet = None

    def run(self, *starts):
        """Runs the guide's next commands, and returns the outcome of the last."""
        for start in starts:
            program, *words = shlex.split(next(self.lines))
            assert [program, words[0]] == ["genepool", start]
            outcome = self.box.run(*words)
            if start == "ask":
                self.sheet = self.box.folder / words[-1]
                assert len(read_rows(self.sheet)) == 5
        return outcome

    def by_hand(self, words):
        line = next(self.lines)
        assert line.startswith("# ")
        assert words in line

    def type_yields(self, words="yields", row=None, cells=None):
        def typed(index, values):
            special = cells if index == row else {}
            return {"yield": measure(values | special)} | special

        self.by_hand(words)
        fill_in(self.sheet, typed)

    def status(self):
        return self.box.status("reaction")


def test_the_guide_from_the_first_sheet_to_a_wider_bound(box):
    box.serve()
    box.env["LOGNAME"] = "marie"
    spec = block("yaml") + "seed: 1\n"
    box.write("reaction.yaml", spec)
    lab = Lab(box)

    assert "step" not in lab.run("create", "ask").err
    lab.type_yields(row=2, cells={"yield": 850})
    assert re.search(r"yield +850 ", lab.run("tell", "best").out)
    lab.type_yields("decimal point")
    assert "--amend" in box.run("tell", "reaction", lab.sheet, code=2).err
    assert "amended 1 row (3)" in lab.run("tell").out
    assert lab.status()["best"]["objectives"]["yield"] == max(map(measure, read_rows(lab.sheet)))

    lab.run("ask")
    lost = read_rows(lab.sheet)
    lab.by_hand("goes missing")
    lab.sheet.unlink()
    lab.run("ask")
    assert read_rows(lab.sheet) == lost
    lab.type_yields("71.5", row=0, cells={"temperature": 71.5})
    assert "Told 4 results; amended 1 row (6)" in lab.run("tell").out
    assert box.history("reaction")[5]["params"]["temperature"] == 71.5

    lab.by_hand("hunch.csv")
    box.write("hunch.csv", block("csv"))
    lab.run("add", "ask")
    assert (lab.status()["evaluations"], lab.status()["known"]) == (10, 1)
    hunch, *_, broken = read_rows(lab.sheet)
    assert [hunch[name] for name in CHEMISTRY] == [100, 60, 3, 2]

    lab.type_yields("flask broke", row=4, cells={"yield": None, "failure": "flask broke"})
    lab.run("tell", "retry", "ask")
    again = read_rows(lab.sheet)[0]
    assert [again[name] for name in CHEMISTRY] == [broken[name] for name in CHEMISTRY]
    lab.type_yields()
    changes = list(csv.DictReader(io.StringIO(lab.run("tell", "withdraw", "export").out)))
    kinds = [row["[change]"] for row in changes]
    assert kinds == ["amend"] * 4 + ["add"] * 2 + ["retry"] * 2 + ["withdraw"]
    assert (changes[0]["yield"], changes[0]["[caller]"]) == ("850", "marie")
    before = lab.status()
    assert (before["evaluations"], before["failed"]) == (18, 0)
    assert before["best"]["params"]["temperature"] >= 95

    lab.by_hand("max to 130")
    box.write("reaction.yaml", spec.replace("max: 100", "max: 130").replace(": 30}", ": 10}"))
    assert "--fresh --start-from reaction" in box.run("create", "reaction.yaml", code=2).err
    assert "19 known results" in lab.run("create").err
    for _ in range(2):
        lab.run("ask")
        lab.type_yields()
        lab.run("tell")
    assert "finished (evaluations), 10 evaluations, 0 failed, 19 known" in lab.run("best").out
    assert lab.status()["best"]["params"]["temperature"] > 100
    lab.run("export")
    assert len(read_rows(box.folder / "history.xlsx")) == 29
    assert next(lab.lines, None) is None
