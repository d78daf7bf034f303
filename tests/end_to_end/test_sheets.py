"""ask, tell and --start, with sheets as spreadsheets save them."""

import csv
import io
import json
import random
import unicodedata

import pytest
from problems import BOWL, ids, write_spec

BREAD = {
    "variables": [
        {"name": "Wärme", "real": {"min": 180, "max": 2600}},
        {"name": "salt", "real": {"min": 0, "max": 1}, "size": 2},
        {"name": "folds", "integer": {"min": 0, "max": 9}},
        {"name": "flour", "categorical": {"choices": ["=rye", 'a "b"; c, d', "Œuf €", "01"]}},
        {"name": "steam", "boolean": {}},
    ],
    "objectives": [{"name": "taste", "goal": "maximize"}],
    "constraints": [{"name": "-cost", "max": 5}],
    "algorithm": "random",
}
COST = "'-cost"


@pytest.fixture
def lab(box):
    """A server with the session s."""
    box.serve()
    box.run("create", write_spec(box, **BREAD))
    return box


def parse(text):
    return list(csv.DictReader(io.StringIO(text)))


def ask(box, count, name="s"):
    return parse(box.run("ask", name, "-n", count).out)


def filled(rows):
    return [row | {"taste": f"{row['id']}.5", COST: "2"} for row in rows]


def as_csv(rows, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def tell(box, sheet, name="s", code=0):
    box.write("sheet.csv", as_csv(sheet) if isinstance(sheet, list) else sheet)
    outcome = box.run("tell", name, "sheet.csv", "--json", code=code)
    return outcome.json() if code == 0 else outcome.err


def tally(accepted=0, duplicate=0, left=0, name="s"):
    return {"session": name, "accepted": accepted, "duplicate": duplicate, "open": left}


def saved_by_someone(rows, rng, rounding):
    """The rows in a dialect that is drawn at random."""
    separator = rng.choice(",;\t")
    comma = rng.random() < 0.5
    digits = rng.choice([2, 3, 6, 12]) if rounding else None
    booleans = rng.choice([("true", "false"), ("TRUE", "FALSE"), ("WAHR", "FALSCH"), ("1", "0")])
    pad = rng.choice(["{}", " {} ", "{}\u00a0"]).format
    recase = rng.choice([str, str.upper, str.lower])
    unguard = rng.random() < 0.5

    def cell(column, text):
        if column == "steam":
            return booleans[text != "true"]
        if column == "flour":
            return text.lstrip("'0") if unguard else text
        if digits and column.startswith(("Wärme", "salt")):
            text = f"{float(text):.{digits}f}"
        return text.replace(".", ",") if comma else text

    columns = [*rows[0], "notes"]
    rng.shuffle(columns)
    lines = [[pad(recase(name.lstrip("'") if unguard else name)) for name in columns]]
    for row in rng.sample(rows, len(rows)) if rounding else rows:
        noted = row | {"notes": 'café; 5" tin,\nburnt'}
        lines.append([pad(cell(name, noted[name])) for name in columns])
        lines += rng.choice([[], [[]], [[""] * len(columns)]])
    title = rng.choice([[], [["Bread, week 3"], []], [["taste", "by Zoë"]]])
    end = rng.choice(["\n", "\r\n", "\r"])
    text = io.StringIO()
    text.write(rng.choice(["", f"sep={separator}{end}"]))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(
        title + lines
    )
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    form = "NFC" if encoding == "cp1252" else rng.choice(["NFC", "NFD"])
    return unicodedata.normalize(form, text.getvalue()).encode(encoding)


def test_every_dialect_tells_the_same_results(lab):
    rng = random.Random(1)
    lab.run("resume", "s", "--evaluations", 1000)
    expected = {}
    for _ in range(30):
        rows = ask(lab, 4)
        for row in rows:
            taste, cost = rng.uniform(-2000, 2000), rng.random() * 10.0 ** rng.randint(-9, 3)
            row.update({"taste": repr(taste), COST: repr(cost)})
            expected[int(row["id"])] = ({"taste": taste}, {"-cost": cost})
        assert tell(lab, saved_by_someone(rows, rng, rounding=True)) == tally(len(rows))
    assert {e["id"]: (e["objectives"], e["constraints"]) for e in lab.history("s")} == expected


def test_every_dialect_of_an_export_gives_the_same_start(lab):
    rng = random.Random(2)
    tell(lab, filled(ask(lab, 8)))
    export = lab.run("export", "s").out
    files = [export, lab.run("export", "s", "--format", "jsonl").out]
    files += [saved_by_someone(parse(export), rng, rounding=False) for _ in range(15)]
    for number, content in enumerate(files):
        lab.write("start", content)
        created = lab.run("create", "s.json", "--name", "next", "--start", "start")
        assert "8 with results" in created.err
        assert ("already exists" in created.err) == (number > 0)
    assert lab.history("next") == lab.history("s")
    assert lab.status("next")["evaluations"] == 0


def test_a_search_by_hand_is_the_search_of_a_program(box):
    spec = write_spec(box, evaluations=20)
    box.run("run", spec, "--name", "program", "--", *BOWL)
    box.run("create", spec)
    while rows := ask(box, 8):
        for row in rows:
            a, b = float(row["x"]) - 1, float(row["y"]) + 2
            row["objective"] = repr(a * a + b * b)
        tell(box, rows)
    assert box.history("s") == box.history("program")


def test_empty_rows_stay_open_and_telling_twice_is_harmless(lab):
    rows = ask(lab, 4)
    assert {row["taste"] + row[COST] + row["failure"] for row in rows} == {""}
    rows[0] |= {"taste": "1.23456789", COST: "-inf"}
    rows[2]["failure"] = "=dropped it"
    assert tell(lab, rows) == tally(2, left=2)
    rows[0]["taste"] = "1.235"
    assert tell(lab, rows) == tally(duplicate=2, left=2)
    assert tell(lab, lab.run("export", "s").out) == tally(duplicate=2)
    assert parse(lab.run("export", "s").out)[1]["failure"] == "'=dropped it"

    rows[0]["taste"] = "1.4"
    rows[1] |= {"taste": "1", COST: "1"}
    assert "candidate 1 already has 1.23456789" in tell(lab, rows, code=2)
    assert ids(lab.history("s")) == [1, 3]


def test_ask_returns_at_once_and_names_what_is_out(box):
    box.run("create", write_spec(box))
    first = box.run("ask", "s")
    assert "(1-10) for 4w" in first.err
    rows = parse(first.out)
    rows[3]["objective"] = "1"
    tell(box, rows)
    second = box.run("ask", "s", "--wait", "10ms")
    assert parse(second.out) == []
    assert "9 candidates (1-3, 5-10)" in second.err
    lease = first.err.split("--again ")[1].split()[0]
    assert parse(box.run("ask", "s", "--again", lease).out) == rows[:3] + rows[4:]
    assert "holds no candidates" in box.run("ask", "s", "--again", "other", code=1).err
    assert "--again -o r6.xlsx" in box.run("ask", "s", "--again", "r6.xlsx", code=1).err


def test_an_expired_sheet_goes_out_again_and_can_still_be_told(box):
    box.serve()
    box.run("create", write_spec(box))
    rows = parse(box.run("ask", "s", "--lease", "50ms").out)
    assert parse(box.run("ask", "s", "--wait", "1m").out) == rows
    assert tell(box, [row | {"objective": "1"} for row in rows]) == tally(10)


def test_a_sheet_that_cannot_be_written_holds_nothing(lab):
    with open("/dev/full", "wb") as full:
        lab.start("ask", "s", stdout=full).finish(1)
    assert lab.status("s")["candidates_out"] == 0


def test_one_bad_row_is_named_and_nothing_is_told(lab):
    good, other = filled(ask(lab, 2))
    cases = [
        ({"taste": "1,234"}, 'column "taste" is "1,234", which is ambiguous'),
        ({"taste": "#DIV/0!"}, 'column "taste" is "#DIV/0!", an error of the spreadsheet'),
        ({"taste": "12 kg"}, 'column "taste" is "12 kg", which is not a plain number'),
        ({"taste": "1,23,4"}, 'column "taste" is "1,23,4", which is not a plain number'),
        ({COST: ""}, 'column "-cost" is empty, but the row has other results'),
        ({"failure": "burnt"}, 'column "failure" is "burnt", but the row has results too'),
        ({"Wärme": "100"}, f'column "Wärme" is "100", but candidate 2 has {other["Wärme"]}'),
        ({"folds": "10"}, 'column "folds" is "10", but candidate 2 has'),
        ({"flour": "spelt"}, 'column "flour" is "spelt", but candidate 2 has'),
        ({"steam": str(other["steam"] == "false")}, 'column "steam" is'),
        ({"id": "7"}, 'column "id" is "7", which does not go with'),
        ({"id": ""}, 'column "id" is empty'),
        ({"id": "Total", COST: ""}, 'column "id" is "Total", but a row with results needs'),
        ({"id": "999", "[check]": ""}, 'column "id" is "999", but the session has handed out no'),
        (good | {"taste": "9"}, 'column "taste" is "9", but on line 2 candidate 1 has 1.5'),
    ]
    for change, message in cases:
        error = tell(lab, [good, other | change], code=2)
        assert f"sheet.csv:3: {message}" in error
        assert "Nothing was told" in error
    for content, message in [
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
        (b"", "the file is empty"),
        ("a,b\n1,2\n", "found no header"),
        (
            "folds,taste,-cost\n1,2,3\n",
            'no column "id"; give experiments of your own to genepool add',
        ),
        ("id,tast,-cost\n1,2,3\n", 'no column "taste"'),
        ("id,taste,Taste,-cost\n", ':1: column "taste" is there twice'),
        ("id,taste,-cost\n1,2,5,3\n", ':2: column 4 is "3", but the header has 3'),
        ('id,taste,-cost,notes\n1,2,3,"a\n2,2,3,b\n', ":2: a cell opens with a quote"),
        ('{"id": 1, "taste": 1, "-cost": 1}\n{"id": 2,\n', ":2: this line is not one whole JSON"),
    ]:
        assert message in tell(lab, content, code=2)
    assert lab.history("s") == []


def test_other_numbers_settle_the_decimal_mark(lab):
    for separator, tastes, expected in [
        (",", ["1.234", "7"], [1.234, 7]),
        (";", ["1,234", "7"], [1.234, 7]),
        (",", ["1,234", "0,5"], [1.234, 0.5]),
        (",", ["1,234", "5,678.5"], [1234, 5678.5]),
        (";", ["1.234", "5.678,5"], [1234, 5678.5]),
        (";", ["\u22121\u202f234,5", "1,5E-03"], [-1234.5, 0.0015]),
        (";", ["1.234", "7"], None),
        (";", ["1.234", "0,5"], None),
        ("\t", ["1,234", "7"], None),
    ]:
        pairs = zip(ask(lab, 2), tastes, strict=True)
        rows = [{"id": row["id"], "taste": taste, COST: "1"} for row, taste in pairs]
        outcome = tell(lab, as_csv(rows, delimiter=separator), code=0 if expected else 2)
        if expected:
            assert [e["objectives"]["taste"] for e in lab.history("s")[-2:]] == expected
        else:
            assert "ambiguous" in outcome


def test_a_sheet_or_export_of_another_session_is_refused(lab):
    rows = filled(ask(lab, 2))
    tell(lab, rows)
    export = lab.run("export", "s").out
    lab.run("create", "s.json", "--fresh")
    ask(lab, 2)
    for sheet in (rows, [row | {"session": ""} for row in rows], export):
        assert "another session" in tell(lab, sheet, code=2)
    assert lab.history("s") == []


def test_json_lines_come_back_through_standard_input(lab):
    lines = lab.run("ask", "s", "-n", 4, "--format", "jsonl").out.splitlines()
    rows = [json.loads(line) for line in lines]
    rows[0] |= {"objectives": {"taste": 1.234}, "constraints": {"-cost": float("inf")}}
    rows[1] |= {"failure": 'NaN "here"'}
    rows[2] |= {"objectives": {"taste": float("nan")}, "constraints": {"-cost": 0}}
    with lab.write("sheet", "\n".join(map(json.dumps, rows))).open() as sheet:
        told = lab.start("tell", "s", "-", stdin=sheet).finish()
    assert told.out == "Told 3 results; 1 row left empty.\n"
    first, second, third = lab.history("s")
    assert (first["objectives"], first["constraints"]) == ({"taste": 1.234}, {"-cost": "Infinity"})
    assert (second["failure"], third["failure"]) == ('NaN "here"', "taste is NaN")


def test_a_flat_line_with_feasible_keeps_a_variable_named_like_a_key_of_exports(box):
    spec = write_spec(box, variables=[{"name": "seconds", "real": {"min": 0, "max": 9}}])
    box.write("start.jsonl", '{"seconds": 4, "objective": 1, "feasible": true}\n')
    box.run("create", spec, "--start", "start.jsonl")
    assert [row["params"] for row in box.history("s")] == [{"seconds": 4}]


def test_run_starts_from_points_with_and_without_results(box):
    box.write("start.csv", "X;y;objective;failure\n1;-2;;\n0,5;3;7;\n4;4;;burnt\n2;;;\n")
    run = box.run("run", write_spec(box), "--start", "start.csv", "--", *BOWL)
    assert "3 start points from start.csv, 1 with results; left out 1 failed row" in run.err
    known, tried, partial = box.history("s")[:3]
    assert (known["params"], known["objectives"]) == ({"x": 0.5, "y": 3}, {"objective": 7})
    assert (tried["params"], tried["objectives"]) == ({"x": 1, "y": -2}, {"objective": 0})
    assert partial["params"]["x"] == 2


def test_a_bad_start_file_names_its_line_and_makes_no_session(lab):
    for content, message in [
        ("folds\n1\n\n12\n", "start.csv:4: column folds is 12"),
        ("flour\n=rie\n", 'start.csv:2: column "flour" is "=rie", which is not a choice'),
        ("salt[0],salt[1]\n0.5,\n", 'start.csv:2: column "salt[1]" is empty'),
        ("folds,taste,-cost\n1,2,3\n", "a known result needs every variable"),
        ("folds\n", "no row fills a column such as"),
    ]:
        lab.write("start.csv", content)
        refused = lab.run("create", "s.json", "--name", "next", "--start", "start.csv", code=2)
        assert message in refused.err
    assert lab.session_names() == ["s"]
