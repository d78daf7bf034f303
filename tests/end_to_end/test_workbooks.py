"""Sheets as files, and workbooks as openpyxl and LibreOffice save them."""

import datetime
import io
import json
import subprocess
import zipfile

import openpyxl
import pytest
from harness import DEADLINE
from problems import write_spec
from workbooks import fill_in, read_rows

CHOICES = ["=1+1", "007", "µ é", "2024-03-01"]
OVEN = {
    "variables": [
        {"name": "heat", "integer": {"min": 500, "max": 5000}},
        {"name": "salt", "real": {"min": 0, "max": 1}},
        {"name": "lot", "categorical": {"choices": CHOICES}},
        {"name": "steam", "boolean": {}},
    ],
    "objectives": [{"name": "yield", "goal": "maximize"}],
    "start": [{"params": {"lot": lot}} for lot in CHOICES],
    "algorithm": "random",
}
HEADER = ["heat", "salt", "lot", "steam", "yield"]


@pytest.fixture
def lab(box):
    box.serve()
    box.run("create", write_spec(box, **OVEN))
    return box


def ask(box, name="sheet.xlsx"):
    box.run("ask", "s", "-n", 4, "-o", name)
    return box.folder / name


def yields(box):
    return [row["objectives"]["yield"] for row in box.history("s")]


def save(box, *rows, style=None):
    """A workbook of the user's own. `style` is the number format of its last column."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if style:
        book.active.cell(len(rows), len(rows[-1])).number_format = style
    book.save(box.folder / "own.xlsx")
    return "own.xlsx"


def test_a_sheet_is_ready_to_be_filled_in(lab):
    path = ask(lab)
    sheet = openpyxl.load_workbook(path).active
    assert sheet.freeze_panes == "A2"
    header = {cell.value: cell.column_letter for cell in sheet[1]}
    columns = sheet.column_dimensions
    assert [name for name, at in header.items() if columns[at].hidden] == ["session", "[check]"]
    assert all(columns[at].width > len(name) for name, at in header.items())
    marked = [name for name, at in header.items() if sheet[f"{at}2"].fill.fill_type]
    assert marked == ["yield", "failure"]
    lots = [(cell.value, cell.data_type, cell.number_format) for cell in sheet[header["lot"]][1:]]
    assert lots == [(lot, "s", "@") for lot in CHOICES]
    assert [type(read_rows(path)[0][name]) for name in HEADER[:4]] == [int, float, str, bool]


def test_libreoffice_computes_formulas_and_saves_what_tell_reads(lab):
    path = ask(lab)
    fill_in(path, lambda index, _: {"yield": ["=1+0.234", 1.5, "=A4*2", '=""'][index]})
    book = openpyxl.load_workbook(path)
    book.create_sheet("Notes", 0).append(["yield", "was low on Monday"])
    book.save(path)
    refused = lab.run("tell", "s", path.name, code=2).err
    assert 'sheet.xlsx[Sheet1]:2: column "yield" is "=1+0.234", a formula with no' in refused

    profile = f"-env:UserInstallation={(lab.temporary / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", path]
    subprocess.run(command, cwd=lab.folder, env=lab.env, check=True, timeout=DEADLINE)
    assert lab.run("tell", "s", "saved/sheet.xlsx").out == "Told 3 results; 1 row left empty.\n"
    assert yields(lab) == [1.234, 1.5, 6]
    again = lab.run("tell", "s", "saved/sheet.xlsx", "--amend", "--json").json()
    assert (again["amended"], again["duplicate"]) == (0, 3)


def test_a_workbook_of_ones_own_is_read_like_clean_csv(lab):
    lab.write("own.csv", "heat,salt,lot,steam,yield\n1700,0.125,2024-03-01,true,85\n")
    assert not lab.run("add", "s", "own.csv", "--json").json()["repeat"]
    header = [None, " HEAT [K]", "Salt", "lot", "steam", "notes", "Yield (%)"]
    row = [None, "1,700", 0.125, datetime.date(2024, 3, 1), True, "=B4", 0.85]
    own = save(lab, ["Week 3"], [], header, [], row, style="0.0%")
    assert lab.run("add", "s", own, "--json").json()["repeat"]
    assert "1 with results" in lab.run("create", "s.json", "--name", "t", "--start", own).err
    assert lab.history("t")[0]["params"] == lab.history("s")[0]["params"]


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book.active)
    book.save(path)


def test_hidden_rows_are_read_and_named(lab):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    own = save(lab, HEADER, *([heat, 0.5, "007", True, 1] for heat in (600, 700)))
    edit(lab.folder / own, hide)
    note = "read 1 hidden row too, on line 3"
    assert note in lab.run("create", "s.json", "--name", "t", "--start", own).err
    path = ask(lab)
    edit(path, hide)
    for index, flags in enumerate([[], ["--amend"]]):
        fill_in(path, lambda *_, value=index: {"yield": value})
        assert note in lab.run("tell", "s", path.name, *flags).err
    assert note in lab.run("add", "s", own).err
    assert yields(lab) == [1] * 6


def test_a_merged_setting_holds_for_each_of_its_rows(lab):
    def add(cells, code=0):
        rows = [[600, 0.5, "007", True, 1], [700, 0.25, "007", True, 2], [800, 1, "007", True, 3]]
        own = save(lab, HEADER, *rows)
        edit(lab.folder / own, lambda sheet: sheet.merge_cells(cells))
        return lab.run("add", "s", own, code=code).err

    assert 'own.xlsx:3: column "yield" is "1", a cell that is merged' in add("E2:E3", code=2)
    assert 'own.xlsx:2: the columns "heat" and "salt" share a merged' in add("A2:B2", code=2)
    add("A2:A3")
    assert [row["params"]["heat"] for row in lab.history("s")] == [600, 600, 800]


def test_formats_that_change_the_meaning_are_refused_by_name(lab):
    for value, style, message in [
        (0.85, "0%", '"85%", a percentage, which could mean 85 or 0.85'),
        (45352, "d-mmm", '"2024-03-01", a date or time'),
        (0.5, "[h]:mm", '"12:00:00", a date or time'),
        ("#DIV/0!", None, '"#DIV/0!", an error of the spreadsheet'),
    ]:
        own = save(lab, HEADER, [600, 0.5, "007", True, value], style=style)
        assert f'own.xlsx:2: column "yield" is {message}' in lab.run("add", "s", own, code=2).err
    lab.run("add", "s", save(lab, HEADER, [600, 0.5, 7, True, 85], style='[Red]0.0" days %"'))
    assert yields(lab) == [85]


def test_percentages_beside_plain_shares_are_refused(lab):
    def add(*cells, code):
        rows = [[600, 0.5, "007", True, cell] for cell in (*cells, 0.85)]
        own = save(lab, [*HEADER[:4], "yield (%)"], *rows, style="0%")
        return lab.run("add", "s", own, code=code).err

    assert 'own.xlsx:3: column "yield" is "0.86", which beside' in add(84, 0.86, code=2)
    assert "could mean 0.86% or 86%" in add("84%", 0.86, code=2)
    add(84, 0, code=0)
    assert yields(lab) == [84, 0, 85]


def test_no_worksheet_with_rows_is_dropped_in_silence(lab):
    def book(**worksheets):
        book = openpyxl.Workbook()
        for name, rows in worksheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(lab.folder / "own.xlsx")
        return "own.xlsx"

    row, longer = [600, 0.5, "007", True], [*HEADER, "failure"]
    june = [HEADER, [*row, 2], [*row, 3]]
    both = book(May=[longer, [*row, 1]], June=june)
    for command in (["add", "s"], ["create", "s.json", "--name", "t", "--start"]):
        assert 'worksheets "May" and "June" both' in lab.run(*command, both, code=2).err
    chart = [["heat", "yield"], [600, 2]]
    lab.run("add", "s", book(Template=[[*longer, "run"], [None] * 6 + [1]], June=june, Chart=chart))
    assert yields(lab) == [2, 3]


def repacked(path, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return packed.getvalue()


def test_what_cannot_be_read_is_refused_with_its_cause(lab):
    path = ask(lab)
    compound = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)
    ods = io.BytesIO()
    with zipfile.ZipFile(ods, "w") as archive:
        archive.writestr("content.xml", "<document/>")
    book = openpyxl.load_workbook(path)
    book.copy_worksheet(book.active)["G2"] = 1
    book.save(twice := io.BytesIO())
    for content, message in [
        (compound, "old .xls format"),
        (compound + "EncryptedPackage".encode("utf-16-le"), "save it without a password"),
        (ods.getvalue(), "such as .ods"),
        (path.read_bytes()[:-40], "damaged or cut short"),
        (repacked(path, lambda xml: xml[:-30]), "sheet1.xml is damaged"),
        (repacked(path, lambda xml: xml + b" " * 2**27), "limit of 128 MiB"),
        (twice.getvalue(), 'worksheets "Sheet1" and "Sheet1 Copy" both'),
    ]:
        assert message in lab.run("tell", "s", lab.write("bad.xlsx", content), code=2).err


def test_an_export_is_written_by_its_extension(lab):
    fill_in(ask(lab), lambda index, _: {"yield": index} if index else {"failure": "+ spilt"})
    lab.run("tell", "s", "sheet.xlsx")
    for name in ("all.csv", "all.jsonl", "all.XLSX", "all.csv"):
        assert lab.run("export", "s", "-o", name, "--json").json() == {"file": name, "rows": 4}
        assert lab.run("tell", "s", name, "--json").json()["duplicate"] == 4
    assert (lab.folder / "all.csv").read_text() == "\ufeff" + lab.run("export", "s").out
    lines = (lab.folder / "all.jsonl").read_text().splitlines()
    assert list(map(json.loads, lines)) == lab.history("s")
    assert read_rows(lab.folder / "all.XLSX")[0]["failure"] == "+ spilt"


def test_nothing_that_was_typed_is_overwritten(lab):
    path = ask(lab)
    fill_in(path, lambda *_: {"yield": 1})
    typed = path.read_bytes()
    for command in (["ask"], ["ask", "--again"], ["export"]):
        refused = lab.run(command[0], "s", *command[1:], "-o", path.name, code=2)
        assert "sheet.xlsx exists, and may hold results" in refused.err
    assert "may hold" in lab.run("ask", "s", "-o", lab.write("own.csv", "a,b\n"), code=2).err
    assert "No such file" in lab.run("ask", "s", "-o", "nowhere/a.csv", code=1).err
    assert (path.read_bytes(), lab.status("s")["candidates_out"]) == (typed, 4)
    lab.run("tell", "s", path)
    assert read_rows(ask(lab))[0]["id"] == 5

    lab.run("pause", "s")
    assert "stays as it is" in lab.run("ask", "s", "-o", path).err
    assert len(read_rows(path)) == 4


def test_an_export_replaces_only_what_the_session_has(lab):
    fill_in(ask(lab), lambda *_: {"yield": 850})
    lab.run("tell", "s", "sheet.xlsx")
    lab.run("export", "s", "-o", "old.csv")
    path = lab.folder / "all.xlsx"
    lab.run("export", "s", "-o", path)
    for value in (85, 58):
        fill_in(path, lambda *_, value=value: {"yield": value})
        assert "--amend" in lab.run("export", "s", "-o", path, code=2).err
        lab.run("tell", "s", path, "--amend")
    lab.run("export", "s", "-o", "old.csv")
    assert "850" not in [
        row.split(",")[6] for row in (lab.folder / "old.csv").read_text().splitlines()
    ]

    own = save(lab, HEADER, [600, 0.5, "007", True, 1])
    assert "genepool add" in lab.run("export", "s", "-o", own, code=2).err
    assert read_rows(lab.folder / own)[0]["yield"] == 1
    for name in ("changes.xlsx", "changes.jsonl") * 2:
        lab.run("export", "s", "--amendments", "-o", name)


def test_a_file_that_cannot_be_finished_leaves_the_old_one(box):
    box.serve()
    long = {"name": "text", "categorical": {"choices": ["a" * 40_000, "b" * 40_000]}}
    box.run("create", write_spec(box, variables=[long], algorithm="random"))
    box.write("sheet.xlsx", b"")
    assert "32,767 characters" in box.run("ask", "s", "-o", "sheet.xlsx", code=2).err
    assert sorted(path.name for path in box.folder.iterdir()) == ["s.json", "served", "sheet.xlsx"]
    assert (box.folder / "sheet.xlsx").read_bytes() == b""
    assert box.status("s")["candidates_out"] == 0
