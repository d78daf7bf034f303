"""add, tell --amend, withdraw, retry, release and --start-from."""

import pytest
from problems import BOWL, PLANE, ids, solve, write_spec
from test_sheets import BREAD, COST, as_csv, ask, filled, parse, tally, tell


@pytest.fixture
def lab(box):
    box.serve()
    box.run("create", write_spec(box, **BREAD))
    return box


def amend(box, sheet, code=0):
    box.write("sheet.csv", as_csv(sheet) if isinstance(sheet, list) else sheet)
    return box.run("tell", "s", "sheet.csv", "--amend", "--json", code=code)


def amendments(box):
    return box.history("s", "--amendments")


def test_amend_takes_results_failures_and_settings_in_one_change(lab):
    rows = filled(ask(lab, 5))
    rows[1] |= {"taste": "", COST: "", "failure": "burnt"}
    tell(lab, rows[:3])
    first = lab.history("s")[0]
    rows[0] |= {"taste": "9", "salt[0]": "0.123"}
    rows[0]["salt[1]"] = f"{first['params']['salt'][1]:.4f}"
    rows[1] |= {"taste": "1", COST: "1", "failure": ""}
    rows[2] |= {"taste": "", COST: "", "failure": "spilt"}
    rows[4] |= {"taste": "", COST: "", "Wärme": "200.25"}
    assert "--amend" in tell(lab, rows, code=2)

    refused = amend(lab, [*rows[:4], rows[4] | {"Wärme": "9"}], code=2).err
    assert "sheet.csv:6: column Wärme is 9" in refused
    assert amendments(lab) == []
    told = amend(lab, rows)
    assert told.json() == tally(accepted=1) | {"amended": 4}
    assert 'sheet.csv:2: column "taste" is "9", in place of 1.5' in told.err
    assert "Rounding is no change, in 1 cell" in told.err
    one, two, three, four = lab.history("s")
    assert one["params"] == first["params"] | {"salt": [0.123, first["params"]["salt"][1]]}
    assert (one["objectives"], one["constraints"]) == ({"taste": 9}, {"-cost": 2})
    assert (two["objectives"], three["failure"]) == ({"taste": 1}, "spilt")
    assert [row.get("amended") for row in (one, four)] == [True, None]
    changes = amendments(lab)
    assert (changes[0]["kind"], changes[0]["before"], changes[0]["after"]) == ("amend", first, one)
    assert list(changes[3]["after"]) == ["id", "generation", "params"]
    assert len({change["request_id"] for change in changes}) == 1

    # The sheet now agrees with the session, though not with its own checks.
    assert amend(lab, rows).json() == tally(duplicate=4, left=1) | {"amended": 0}
    assert tell(lab, [*rows[:4], *filled(rows[4:])]) == tally(accepted=1, duplicate=4)
    assert lab.history("s")[4]["params"]["Wärme"] == 200.25
    assert amend(lab, "id,taste\n4,7\n").json()["amended"] == 1
    assert "line 2 has other values" in amend(lab, "id,taste\n4,7\n4,8\n", code=2).err
    assert "sheet.csv:2: column id is 999" in amend(lab, "id,taste,-cost\n999,1,1\n", code=2).err


def test_the_same_rows_are_added_once_and_equal_ones_are_replicates(box):
    box.serve()
    box.run("create", write_spec(box))
    box.write("own.csv", "x,y,objective\n1,2,3\n1,2,3\n9,0,-1\n4,4,\n")
    added = box.run("add", "s", "own.csv", "--json")
    new = added.json()["ids"]
    expected = {"session": "s", "ids": new, "with_results": 3, "left_out": 1, "repeat": False}
    assert added.json() == expected
    assert "1 row outside the space" in added.err
    box.write("own.csv", "Y;X;Objective\r\n4;4;\r\n2;1;3,0\r\n2;1;3\r\n0;9;-1\r\n")
    assert "already added" in box.run("add", "s", "own.csv").out
    assert ids(box.history("s")) == new[:3]
    assert (box.status("s")["evaluations"], box.status("s")["best"]["id"]) == (0, new[0])
    assert "Known results" in box.run("status", "s").out
    (first,) = ask(box, 1)
    assert (first["id"], first["x"]) == (str(new[3]), "4")

    for content, message in [
        ("x,y,result\n1,2,3\n", 'the numbers under "result" match nothing'),
        ("x,y\n1,2\n7,2\n", "bad.csv:3: column x is 7"),
        (as_csv([first | {"objective": "1"}]), "give it to genepool tell"),
    ]:
        refused = box.run("add", "s", box.write("bad.csv", content).name, code=2).err
        assert message in refused
        assert "Nothing was added" in refused
    assert len(amendments(box)) == 4


def test_withdrawn_rows_of_a_sheet_are_passed_over(lab):
    rows = filled(ask(lab, 5))
    rows[0] |= {"taste": "", COST: "", "failure": "burnt"}
    tell(lab, rows[:4])
    assert lab.run("withdraw", "s", "3-4,", 5).out == "Withdrew 3 rows (3-5).\n"
    assert lab.run("withdraw", "s", 3, "--json").json() == {"session": "s", "ids": []}
    assert "no candidate with that id" in lab.run("withdraw", "s", 2, 999, code=2).err
    assert "was withdrawn" in lab.run("retry", "s", 3, code=1).err
    (again,) = lab.run("retry", "s", "--json").json()["ids"]
    assert lab.run("retry", "s").out == "No evaluation has failed.\n"

    assert tell(lab, rows) == tally(duplicate=1) | {"withdrawn": 4}
    assert "passed over 4 withdrawn rows (1, 3-5)" in lab.run("tell", "s", "sheet.csv").out
    rows[1]["taste"] = "7"
    assert amend(lab, rows).json() == tally() | {"amended": 1, "withdrawn": 4}
    tell(lab, filled(ask(lab, 1)))
    assert [(row["id"], row.get("retry_of")) for row in lab.history("s")] == [(2, None), (again, 1)]


def test_open_rows_are_printed_and_taken_back_without_a_lease(lab):
    first = lab.run("ask", "s", "-n", 2)
    second = lab.run("ask", "s", "-n", 2)
    assert (first.err.count("a step in the spec"), second.err.count("step")) == (1, 0)
    rows = parse(first.out) + parse(second.out)
    tell(lab, filled(rows[:1]))
    assert parse(lab.run("ask", "s", "--again").out) == rows[1:]
    assert lab.run("release", "s", "--json").json() == {"session": "s", "ids": [2, 3, 4]}
    assert "No candidate is out" in lab.run("ask", "s", "--again").err
    assert ask(lab, 3) == rows[1:]


def test_a_changed_spec_goes_on_from_rows_that_no_longer_fit(box):
    box.serve()

    def variables(*choices):
        return [*PLANE, {"name": "tin", "categorical": {"choices": choices}}]

    solve(box, BOWL, evaluations=10, variables=variables("old", "kept"), algorithm="random")
    spec = write_spec(
        box, variables=variables("kept", "new"), constraints=[{"name": "g"}], algorithm="random"
    )
    assert "--fresh --start-from s " in box.run("run", spec, "--", *BOWL, code=2).err
    box.run("create", spec, "--fresh", "--start-from", "s")
    assert all(row["left_out"] and not row["feasible"] for row in box.history("s"))
    export = box.run("export", "s").out
    assert {(row["tin"], row["g"]) for row in parse(export)} == {("old", ""), ("kept", "")}
    assert tell(box, export) == tally(duplicate=10)
    assert "No evaluation has succeeded" in box.run("best", "s").out
    assert "nothing is copied" in box.run("create", spec, "--start-from", "s").err

    measured = [row | {"g": "-1"} for row in parse(export)]
    assert amend(box, measured).json()["amended"] == 10
    assert {row["params"]["tin"] for row in box.history("s") if "left_out" in row} == {"old"}
    assert box.status("s")["best"]["params"]["tin"] == "kept"


def test_a_row_that_breaks_a_constraint_needs_no_objective(lab):
    (row,) = ask(lab, 1)
    assert 'column "taste" is empty' in tell(lab, [row | {COST: "5"}], code=2)
    assert tell(lab, [row | {COST: "6"}]) == tally(1)
    assert tell(lab, lab.run("export", "s").out) == tally(duplicate=1)
    assert "VIOLATED by 1" in lab.run("best", "s").out
    assert "none feasible" in lab.run("status", "s").out
    lab.run("create", "s.json", "--name", "next", "--start", "sheet.csv")
    lab.run("add", "next", "sheet.csv")
    assert [row["constraints"] for row in lab.history("next")] == [{"-cost": 6}] * 2


def test_a_start_file_names_what_it_does_not_use(box):
    box.serve()

    def create(name, content):
        box.write("start.csv", content)
        return box.run("create", write_spec(box), "--name", name, "--start", "start.csv").err

    assert 'the numbers under "Ausbeute" match' in create("a", "x,y,Ausbeute,who\n1,2,3,me\n")
    noted = create("b", "x (mm),y,Objective (%),run\n1,2,3%,1\n9,2,1,2\n")
    assert "kept out of the search" in noted
    assert "match nothing" not in noted
    assert box.status("b")["best"]["objectives"] == {"objective": 3}
