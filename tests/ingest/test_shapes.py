"""Headers, labels and lines above a table, and that a refusal's advice works."""

import re

import pytest

from app.ingest import IngestError, ReadLimits, ReadOptions, read_fields

THREE = {("11", "101"): 4, ("11", "102"): 5, ("12", "101"): 3}
BODY = "11,101,4\n11,102,5\n12,101,3\n"
MANY = [(user, item) for user in range(11, 16) for item in range(1, 7)]
GRID = {("A", "2019"): 1, ("A", "2020"): 2.5, ("B", "2019"): 3, ("B", "2020"): 4.5}


def panel(header, line):
    return "\n".join([header, *(line.format(r=r, c=c, v=v) for (r, c), v in GRID.items())])


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("0,1,2\n" + BODY, THREE),
        ("1,2,3\na,x,4\nb,x,5\n", {("a", "x"): 4, ("b", "x"): 5}),
        ("2\n3\n" + BODY, THREE),
        ("2 users\n" + BODY, THREE),
        ("101:\n11,4,2005-09-06\n12,3,2005-09-07\n102:\n11,5,2005-09-08\n", THREE),
        ("land,2019,2020\nA,1,2.5p\nB,3,4.5 e\n", GRID),
        ("measure,land,2019,2020\nGDP,A,1,2.5\nGDP,B,3,4.5\n", GRID),
        ("2019,2020,geo\n1,2.5,A\n3,4.5,B\n", GRID),
        (
            "2020-01-01,0,1\n2020-01-02,,2.5\n",
            {("2020-01-01", "0"): 0, ("2020-01-01", "1"): 1, ("2020-01-02", "1"): 2.5},
        ),
        ("2019,2020\n1,2\n", {("0", "2019"): 1, ("0", "2020"): 2}),
        ("p,q,name\n1,2,A\n3,4,B\n", {("A", "p"): 1, ("A", "q"): 2, ("B", "p"): 3, ("B", "q"): 4}),
        (panel("unit,geo,year,value", "kg,{r},{c},{v}"), GRID),
        (panel("revenue,shop,date", "{v},{r},{c}"), GRID),
    ],
)
def test_the_table_is_found(entries, text, wanted):
    assert entries(text) == wanted


def test_a_header_is_no_entry_when_the_last_column_is_unreadable(refusal):
    assert "line 2: the value '2x'" in refusal("land,2019,2020\nA,1,2x\nB,3,4x\n")


def test_a_year_and_a_month_are_one_period(read):
    found = read("state,year,month,y\nA,2019,Sep,1\nA,2019,Oct,2\nB,2019,Sep,3\nB,2019,Oct,4\n")
    assert found.column_ids == ["2019-09", "2019-10"]
    assert "column_field=year and column_field=month" in found.report.warnings[0]


@pytest.mark.parametrize("names", ["Jahr,Monat", "fiscal_year,fiscal_month", "YEAR,MO", "year,month_num"])
def test_the_parts_of_a_date_have_other_names(read, names):
    lines = (f"{s},{y},{m},{m}.5\n" for s in "AB" for y in (2019, 2020) for m in (9, 10))
    found = read(f"site,{names},rain\n" + "".join(lines))
    assert found.column_ids == ["2019-09", "2019-10", "2020-09", "2020-10"]


def test_monday_is_no_month(read):
    assert read("store,Mo,Di,Mi\nA,1,2,3\nB,4,5,6\n").column_ids == ["Mo", "Di", "Mi"]


def test_a_year_and_a_month_label_a_grid(read):
    found = read("Month,Year,north,south\n12,2019,1.5,2\n1,2020,2.5,3\n2,2020,4.5,1\n", layout="wide")
    assert (found.row_ids, found.column_ids) == (["2019-12", "2020-01", "2020-02"], ["north", "south"])


@pytest.mark.parametrize("at", [0, 2, 4])
def test_a_grid_is_labelled_by_its_id_wherever_that_stands(read, at):
    rows = [["q1", "q2", "q3", "Madrid"], *([str(n + k) for k in range(4)] for n in (3, 1, 2))]
    for row, label in zip(rows, ["employee_id", "7", "3", "5"], strict=True):
        row.insert(at, label)
    found = read("\n".join(map(",".join, rows)))
    assert (found.row_ids, found.column_ids) == (["7", "3", "5"], ["q1", "q2", "q3", "Madrid"])


@pytest.mark.parametrize(("name", "rows"), [("Branch", list("ABCDE")), ("comment", list("01234"))])
def test_words_name_the_rows_of_a_grid_with_no_other_labels(read, name, rows):
    lines = (
        f"{n},{n + 7},{n - 9},{n},{word}\n" for n, word in zip((50, 20, 70, 10, 30), "ABCDE", strict=True)
    )
    assert read(f"Jan,Feb,Mar,Apr,{name}\n" + "".join(lines)).row_ids == rows


def test_a_plain_column_does_not_oust_a_grid_of_prices(read, refusal):
    text = "store,Jan,Feb,Mar\nA,$1.5,{0},$2\nB,$3,{0},$4\n"
    assert read(text.format(0)).values.tolist() == [1.5, 0, 2, 3, 0, 4]
    assert "is without a unit" in refusal(text.format(7))


def test_a_month_that_first_changes_far_down_is_still_part_of_the_period(read):
    lines = (f"s{n},2019,{month},1.{n}\n" for month in (1, 2) for n in range(1100))
    assert read("state,year,month,y\n" + "".join(lines)).column_ids == ["2019-01", "2019-02"]


def test_joined_ids_never_collide(read):
    found = read("p,q,item,rating\na|b,c,x,1\na,b|c,x,2\n", row_field=("p", "q"))
    assert found.row_ids == [r"a\|b|c", r"a|b\|c"]


@pytest.mark.parametrize(
    ("text", "cell", "value"),
    [
        ("11,101,7001\n11,102,7001\n12,101,7002\n", ("11", "102"), 1),
        ("11,101,4,3\n11,102,5,1\n12,101,3,2\n", ("11", "102"), 5),
        ("1700000000,11,101\n1700000001,11,102\n1700000005,12,101\n", ("11", "102"), 1),
        ("12,102,3\n" + BODY, ("11", "102"), 5),
        ("5 6 30\n" + "".join(f"u{u} i{i} {i}\n" for u, i in MANY), ("u11", "i2"), 2),
        ("".join(f"{n},{u},{100 + 31 * i}\n" for n, (u, i) in enumerate(MANY)), ("11", "162"), 1),
        ("".join(f"train,{u},{100 + i},{i}\n" for u, i in MANY), ("11", "102"), 2),
        ("0,1,2\n1,1,4\n1,2,5\n2,1,3\n", ("1", "2"), 5),
        ("11,101,4,7,true\n11,102,5,2,false\n12,101,3,1,true\n", ("11", "102"), 5),
        ("source,target\n1,2\n1,3\n2,3\n2,4\n", ("1", "3"), 1),
        ("state,year,gdp,pop\nA,1990,1.5,2.5\nA,1991,2.5,3.5\n", ("A", "1991"), 3.5),
        ("gdp,state,date\n48,A,1980\n47,A,1981\n25,B,1980\n", ("A", "1981"), 47),
        ("state,county,year,y\nA,p,1990,1\nA,q,1990,2\nB,p,1990,3\nA,p,1991,4\n", ("A|q", "1990"), 2),
        ("who,101,104,107\n1001,0.5,2,1\n1002,3.5,1.5,4\n", ("1002", "104"), 1.5),
        ("land,sex,2019,2020,2021\nA,f,1,2,3\nA,m,4,5,6\nB,f,7,8,9\nB,m,1,2,3\n", ("A|m", "2020"), 5),
    ],
)
def test_every_suggestion_works_and_one_is_right(entries, refusal, text, cell, value):
    ways = re.fullmatch(r"ambiguous_file: .* Set (.*)\.", refusal(text))[1].split(", or ")
    assert value in [entries(text, **options_of(way)).get(cell) for way in ways]


def test_the_sizes_above_pairs_are_no_pick(entries, refusal):
    text = "5 30\n" + "".join(f"{user} {100 + item}\n" for user, item in MANY)
    assert "header=true and layout=long" in refusal(text)
    assert len(entries(text, header=True, layout="long")) == len(MANY)


def options_of(way):
    options = {}
    for name, given in (part.split("=") for part in way.split(" and ")):
        is_repeatable = name in ("row_field", "column_field")
        single = {"true": True, "false": False}.get(given, given)
        options[name] = (*options.get(name, ()), given) if is_repeatable else single
    return options


def test_a_treatment_is_read_if_stated_or_exported(read, refusal):
    text = "state,year,y,policy\nB,1,5,no\nB,2,6,yes\nA,1,7,no\nA,2,8,no\n"
    assert read(text).treated is None
    assert "treatment_field=policy" in read(text).report.warnings[0]
    assert read(text, treatment_field="policy").treated.tolist() == [False, True, False, False]
    assert "line 6: 'policy' is '2'" in refusal(text + "A,3,9,2\n", treatment_field="policy")
    assert read("row,column,value,treated\nA,1,5,false\nA,2,6,true\n").treated.tolist() == [False, True]


@pytest.mark.parametrize("text", ["", "user,item,rating\n", "[]", '{"entries": []}'])
def test_a_file_may_be_empty_on_request(entries, refusal, text):
    assert "allow_empty=true" in refusal(text)
    assert entries(text, allow_empty=True) == {}


def test_allow_empty_admits_no_bad_file(refusal):
    assert "line 2" in refusal("user,item,rating\na,x,five\n", allow_empty=True, bad_lines="skip")


def test_fields_as_text(tmp_path):
    (path := tmp_path / "file").write_text('id,title,tags\n007,"$5, please",a|b\n\n8,true,\n')
    found = read_fields(path, ReadOptions(), ReadLimits())
    assert (found.names, found.lines) == (["id", "title", "tags"], [2, 4])
    assert found.columns == [["007", "8"], ["$5, please", "true"], ["a|b", ""]]
    path.write_text("id,title\n1,a\n2,b,c\n")
    with pytest.raises(IngestError, match="line 3"):
        read_fields(path, ReadOptions(), ReadLimits())
