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
    assert f'evaluation {new[2]} is kept, but can never be the best: "x"' in added.err
    box.write("own.csv", "Y;X;Objective\r\n4;4;\r\n2;1;3,0\r\n2;1;3\r\n0;9;-1\r\n")
    assert "already added" in box.run("add", "s", "own.csv").out
    assert ids(box.history("s")) == new[:3]
    assert (box.status("s")["evaluations"], box.status("s")["best"]["id"]) == (0, new[0])
    assert "Known results" in box.run("status", "s").out
    (first,) = ask(box, 1)
    assert (first["id"], first["x"]) == (str(new[3]), "4")

    for content, message in [
        ("x,y,result\n1,2,3\n", 'the numbers under "result" match nothing'),
        ("x,y,objective,failure\n1,2,,burnt\n", "only rows that failed"),
        (box.run("export", "s", "--amendments").out, "a list of amendments"),
        (box.run("export", "s", "--amendments", "--json").out, "a list of amendments"),
        ("x,y\n1,2\n7,2\n", "bad.csv:3: column x is 7"),
        (as_csv([first | {"objective": "1"}]), "give it to genepool tell"),
    ]:
        refused = box.run("add", "s", box.write("bad.csv", content).name, code=2).err
        assert message in refused
        assert "Nothing was added" in refused
    assert len(amendments(box)) == 4


def test_adding_a_file_again_undoes_a_withdrawal(box):
    box.serve()
    box.run("create", write_spec(box))

    def add(rows):
        box.write("own.csv", "\n".join(["x,y,objective", *rows]))
        return box.run("add", "s", "own.csv", "--json").json()

    rows = ["1,2,3", "1,2,3", "9,0,0.25", "4,4,"]
    counting = add(rows)["ids"]
    assert "had x = 1, y = 2, objective = 3\n" in box.run("withdraw", "s", counting.pop(0)).err
    counting += add(rows)["ids"]
    for _ in range(5):
        box.run("withdraw", "s", counting.pop(0))
        (again,) = add(rows[::-1])["ids"]
        counting.append(again)
        assert (add(rows)["repeat"], add(rows)["ids"]) == (True, counting)
    assert sorted(row["objectives"]["objective"] for row in box.history("s")) == [0.25, 3, 3]


def test_add_names_replicates_and_the_way_on_for_a_finished_session(box):
    box.serve()
    solve(box, BOWL, evaluations=10)

    def add(content):
        return box.run("add", "s", box.write("own.csv", "x,y,objective (sd)\n" + content).name).err

    first = add("1,2,3\n")
    assert '1 with results; took "objective (sd)" for objective.' in first
    assert "Warning" not in first
    grown = add("1,2,3\n1,2,4\n3,3,\n")
    assert "the like of 1 row (12) already" in grown
    assert " --evaluations 11" in grown.split("genepool resume s")[1]
    box.run("resume", "s", "--evaluations", 11)
    assert [row["x"] for row in ask(box, 5)] == ["3"]


def test_amend_warns_of_an_old_sheet_and_advises_on_rounding_and_steps(box):
    box.serve()
    box.run(
        "create",
        write_spec(box, variables=[{"name": "x", "real": {"min": 0, "max": 99, "step": 1}}]),
    )
    one, two = ask(box, 2)
    old = [one | {"objective": "723"}]
    tell(box, old)
    assert "amended before" not in amend(box, "id,objective\n1,72.3\n").err
    assert "write 72.00, or in a workbook '72.00" in amend(box, "id,objective\n1,72\n").err
    assert amend(box, "id,objective\n1,72.00\n").json()["amended"] == 1
    assert "1 row (1) had been amended before" in amend(box, old).err
    assert "together with its result" in amend(box, [two | {"x": "7.5"}], code=2).err
    assert amend(box, [two | {"x": "7.5", "objective": "1"}]).json()["amended"] == 1


def test_start_from_names_what_stays_behind(box):
    box.serve()
    spec = write_spec(box, algorithm="auto")
    box.run("create", spec, "--parallelism", 4)
    rows = ask(box, 3)
    tell(box, [rows[0] | {"objective": "1"}, rows[1] | {"failure": "burnt"}])
    created = box.run("create", spec, "--fresh", "--start-from", "s").err
    assert "had 1 candidate out" in created
    assert "--parallelism 4" in created
    assert "genepool add" in tell(box, [rows[i] | {"objective": "1"} for i in (0, 2)], code=2)
    assert "genepool add" in box.run("ask", "s", "-o", "sheet.csv", code=2).err
    assert "Passed over 1 row (1) that came with" in box.run("add", "s", "sheet.csv").err
    assert "Nothing is new" in box.run("add", "s", "sheet.csv").out
    assert len(box.history("s")) == 3
    box.write("sheet.csv", as_csv([rows[0] | {"objective": "1"}]))
    assert box.run("add", "s", "sheet.csv", "--json").json()["ids"] == [1]
    box.write("sheet.csv", as_csv([rows[0] | {"objective": "7"}]))
    assert "If the sheet corrects it, withdraw 1" in box.run("add", "s", "sheet.csv").err
    assert "failed (2). To retry those, give their ids" in box.run("retry", "s").out
    assert "Offered again" in box.run("retry", "s", 2).out

    box.run("create", spec, "--fresh")
    created = box.run("create", write_spec(box, algorithm="auto", start_from="s"), "--fresh").err
    assert "s had no results" in created
    assert ["--start-from s.old2" in created, "--start-from s.old3" in created] == [True, False]


def test_start_from_names_added_rows_that_were_never_asked_for(box):
    box.serve()
    spec = write_spec(box)
    box.run("create", spec)
    own = box.write("own.csv", "x,y\n1,1\n2,2\n3,3\n4,4\n").name
    added = box.run("add", "s", own, "--json").json()["ids"]
    tell(box, [ask(box, 2)[0] | {"objective": "1"}])
    box.run("withdraw", "s", added[2])
    for options in (["--name", "t"], ["--fresh"]):
        created = box.run("create", spec, "--start-from", "s", *options).err
        assert "had 1 candidate out" in created
        assert f"had 1 row ({added[3]}) waiting" in created
    assert "waiting" not in box.run("create", spec, "--start-from", "s", "--fresh").err


def test_the_advice_on_steps_keeps_the_results(box):
    box.serve()
    box.run("create", write_spec(box))
    assert "again with --fresh." in box.run("ask", "s").err
    box.run("release", "s")
    box.run("add", "s", box.write("own.csv", "x,y,objective\n1,2,3\n").name)
    assert "again with --fresh --start-from s," in box.run("ask", "s").err


def test_slips_in_a_sheet_are_called_what_they_are(box):
    box.serve()
    box.run("create", write_spec(box))
    one, two = ask(box, 2)
    for cell in ("#DIV/0!", "n/a"):
        refused = tell(box, [one | {"x": cell, "objective": "1"}], code=2)
        assert ("restore the cell" in refused, "--amend" in refused) == (True, False)
    tell(box, [one | {"objective": "1"}])
    assert 'the numbers under "objectiv"' in amend(box, "id,objectiv\n1,2\n", code=2).err
    assert "nothing can be amended" in amend(box, "id,failur\n1,burnt\n", code=2).err
    same = amend(box, f"id,x\n1,{one['x']}\n2,{two['x']}\n").json()
    assert same == tally() | {"amended": 0, "unchanged": 2}
    box.write("sheet.csv", as_csv([one, two]))
    assert "1 row unchanged; 1 row left empty" in box.run("tell", "s", "sheet.csv", "--amend").out
    box.write("own.csv", "x,y,objective\n1,,3\n")
    assert "own.csv:2: column y has no value" in box.run("add", "s", "own.csv", code=2).err


def test_a_sheet_is_in_the_order_of_its_ids_like_its_copy(box):
    box.serve()
    box.run("create", write_spec(box))
    ask(box, 2)
    box.run("add", "s", box.write("own.csv", "x,y\n1,2\n").name)
    box.run("release", "s")
    sheet = box.run("ask", "s", "-n", 4).out
    assert ("1", "2") in [(row["x"], row["y"]) for row in parse(sheet)]
    assert box.run("ask", "s", "--again").out == sheet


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
    noted = create("b", "x (mm),y,Objective (%),run\n1,2,3%,1\n9,2,1%,2\n")
    assert "kept out of the search" in noted
    assert "match nothing" not in noted
    assert box.status("b")["best"]["objectives"] == {"objective": 3}
