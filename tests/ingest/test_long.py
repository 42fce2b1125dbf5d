"""Text with one entry a line, as people and programs save it."""

import gzip

import pytest

CLEAN = "user,item,rating\nRené,010,3.5\nRené,10,0\nNA,010,2\n"
BODY = CLEAN.split("\n", 1)[1]
WANTED = {("René", "010"): 3.5, ("René", "10"): 0, ("NA", "010"): 2}


def table(header, line):
    lines = (line.format(n=n, r=r, c=c, v=v) for n, ((r, c), v) in enumerate(WANTED.items(), 1))
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "no last line end": CLEAN.strip(),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"line ends {end!r}": CLEAN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", "\n  \n")},
    **{
        f"delimiter {gap!r}": CLEAN.replace(",", gap)
        for gap in ("\t", ";", "|", "::", " ", " \t  ", ", ", " | ")
    },
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, no header": BODY.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("3.5", '"3,5"'),
    "title": "Ratings export,,\n,,\n" + CLEAN + ",,\n\n",
    "title with commas": "Ratings, by user, for each item\n" + CLEAN,
    "title, no header": "Spring survey\n" + BODY,
    "properties": "Exported:,2024-01-05\nRows,3\n\n" + CLEAN,
    "comments": "# made by a script, in 2024, 3\n# user,item,rating\n" + BODY,
    "savetxt": "# user item rating\n" + BODY.replace(",", " "),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "missing values": CLEAN + "NA,10,\nRené,8,NaN\nx,y,N/A\nx,z,\\N\nx,w,NULL\n",
    "first value missing": "René,8,\n" + BODY,
    "rated again": "user,item,rating\nRené,010,1\n" + BODY,
    "spaced names": " User ID , ITEM_ID , Rating (1-5) \n" + BODY,
    "unknown names": "who,what,howmuch\n" + BODY,
    "other order": table("rating,movieId,userId", "{v},{c},{r}"),
    "trailing delimiter": table("user,item,rating,", "{r},{c},{v},"),
    "trailing delimiter below the header": table("user,item,rating", "{r},{c},{v},"),
    "margin": table(",,user,item,rating", ",,{r},{c},{v}"),
    "timestamp": table("", "{r}::{c}::{v}::97830076{n}"),
    "date": table("", "{r}\t{c}\t{v}\t2020-01-0{n} 10:00:00"),
    "remark": table("", "{r},{c},{v},fine"),
    "pandas": table(",user,item,rating", "{n},{r},{c},{v}"),
    "pandas twice": table(",Unnamed: 0,user,item,rating", "{n},{n},{r},{c},{v}"),
    "pandas, unknown names": table(",who,what,howmuch", "{n},{r},{c},{v}"),
    "pandas, no names": table(",0,1,2", "{n},{r},{c},{v}"),
    "write.csv": table('"","user","item","rating"', '"{n}","{r}","{c}",{v}'),
    "write.table": table('"user" "item" "rating"', '"{n}" "{r}" "{c}" {v}'),
    "sql": table("id,user_id,wine_id,score,created_at", "{n},{r},{c},{v},2020-01-01"),
    "sql server": table("[user],[item],[rating]\n----,----,------", "{r},{c},{v}") + "\n(3 rows affected)\n",
    "psql": table(" user | item | rating\n------+------+---", " {r} | {c} | {v}") + "(3 rows)\n",
    "markdown": table("```\n| user | item | rating |\n|---|---|--:|", "| {r} | {c} | {v} |") + "```\n",
    "books": table('"User-ID";"ISBN";"Book-Rating"', '"{r}";"{c}";"{v}"').encode("latin-1"),
    "typed names": table("user_id:token\titem_id:token\trating:float\ttimestamp:float", "{r}\t{c}\t{v}\t5"),
    "reviews": table(
        "Id,ProductId,UserId,ProfileName,Helpful,Score,Time,Text", '{n},{c},{r},x,1,{v},9,"a,\n""b"""'
    ),
    "titles too": table("userId,title,movieId,rating,year", "{r},T,{c},{v},1999"),
    "panel": table("State;Year;Packs;treated", "{r};{c};{v};0"),
    "panel, time first": table("year,land,gdp", "{c},{r},{v}"),
    "panel with a code": table("Entity,Code,Year,Life expectancy", "{r},X{r},{c},{v}"),
    "panel with covariates": table("state,year,income,outcome,price", "{r},{c},7,{v},8"),
    "panel by id": table("id,time,y", "{r},{c},{v}"),
    "panel with a number first": table("size,value,firm,year", "7,{v},{r},{c}"),
    "letters": table("x,y,z", "{r},{c},{v}"),
    "a rating's own id": table("rating_id,user_id,item_id,points", "{n},{r},{c},{v}"),
    "sales": table("month,product,sales", "{c},{r},{v}"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_entries(entries, form):
    assert entries(SAME[form]) == WANTED


@pytest.mark.parametrize(
    "name", ["1e3", "1234567890123456789", "a/b", "null", "-", "#1", '5" disk', "{x}", "7.0"]
)
def test_ids_stay_text(entries, name):
    assert entries(f"user,item,rating\n{name},{name},1\n") == {(name, name): 1}


def test_quotes_keep_what_is_inside(entries):
    text = 'user,item,rating\n" a ", "b, ""c""\r\nd" ,1\n"x\\"",y,2\n'
    assert entries(text) == {(" a ", 'b, "c"\r\nd'): 1, ('x"', "y"): 2}


def test_a_lone_quote_between_tabs_swallows_no_line(entries):
    assert len(entries('user\titem\trating\ttext\na\tx\t1\t"So\nb\tx\t2\t"Good" one\nc\tx\t3\tok\n')) == 3


def test_numeric_ids_without_a_header(entries):
    assert entries("196\t242\t3\t881250949\n186\t302\t4\t891717742\n") == {
        ("196", "242"): 3,
        ("186", "302"): 4,
    }
    assert entries("0,1,2\n0,2,3\n1,1,4\n") == {("0", "1"): 2, ("0", "2"): 3, ("1", "1"): 4}


def test_the_report_says_how_the_file_was_read(read):
    text = "Title\nts;Item;User;Score\n1;x;é;1,5\n2;x;é;2\n3;y;é;NA\n4;z;é;bad\n"
    report = read(gzip.compress(text.encode("cp1252")), bad_lines="skip").report
    assert (report.format, report.compression, report.encoding) == ("delimited", "gzip", "windows-1252")
    assert (report.layout, report.delimiter, report.decimal, report.header) == ("long", ";", "comma", True)
    assert (report.row_field, report.column_field, report.value_field) == ("User", "Item", "Score")
    assert (report.ignored_fields, report.duplicates, report.missing, report.skipped) == (("ts",), 1, 1, 1)
    assert "line 6" in report.warnings[-1]


@pytest.mark.parametrize(
    ("text", "option", "settled", "wanted"),
    [
        ("state,year,sales,count\nA,1990,1,2\n", "value_field", {"value_field": "Count"}, {("A", "1990"): 2}),
        ("state,year,cig,beer\nA,1990,1,2\n", "value_field", {"value_field": "2"}, {("A", "1990"): 1}),
        ("a,x,1,2\na,y,3,4\n", "value_field", {"value_field": "3"}, {("a", "x"): 2, ("a", "y"): 4}),
        (
            "state,sex,year,value\nA,f,1990,1\nA,m,1990,2\n",
            "column_field",
            {"row_field": "sex", "column_field": "year"},
            {("f", "1990"): 1, ("m", "1990"): 2},
        ),
        ("a,x,964982703\na,y,964982704\n", "clicks", {"clicks": True}, {("a", "x"): 1, ("a", "y"): 1}),
        ("1,2,3\n4,5,6\n", "layout", {"layout": "long"}, {("1", "2"): 3, ("4", "5"): 6}),
        ("user;item;rating\na;x;1,234\n", "decimal", {"decimal": "comma"}, {("a", "x"): 1.234}),
        ("user;item;rating\na;x;1,234\n", "decimal", {"decimal": "point"}, {("a", "x"): 1234}),
        ("user~item~rating\na~x~1\n", "delimiter", {"delimiter": "~"}, {("a", "x"): 1}),
        (
            "user,item,rating\nЮлия,x,1\n".encode("cp1251"),
            "encoding",
            {"encoding": "cp1251"},
            {("Юлия", "x"): 1},
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(entries, refusal, text, option, settled, wanted):
    message = refusal(text)
    assert message.startswith("ambiguous_file")
    assert option in message
    assert entries(text, **settled) == wanted


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "2,000", "−3", "1e2"], [1234.5, 2000, -3, 100]),
        (["1.234", "0,5", "1\xa0234,5"], [1234, 0.5, 1234.5]),
        (["1.234", "+2"], [1.234, 2]),
    ],
)
def test_spellings_of_numbers(entries, cells, values):
    text = "user;item;rating\n" + "".join(f"a;{n};{cell}\n" for n, cell in enumerate(cells))
    assert list(entries(text).values()) == values


def test_stated_markers_match_as_text_and_as_numbers(entries):
    text = "user,item,rating\na,w,99.00\na,x,Skipped\na,y,0\na,z,inf\n"
    assert entries(text, missing=("99", "skipped", "inf")) == {("a", "y"): 0}


def test_duplicates(entries, refusal):
    text = "user,item,rating\na,x,1\nb,x,5\n\na,x,2\na,x,\n"
    assert entries(text)["a", "x"] == 2
    assert entries(text, duplicates="mean") == {("a", "x"): 1.5, ("b", "x"): 5}
    assert "Row 'a', column 'x' has a duplicate: line 2 and line 5" in refusal(text, duplicates="error")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("land;jahr;wert\nA;2000;1.234\nA;2001;987\n", "decimal=comma"),
        ("user,isbn,rating\na,9.78E+12,4\nb,9.78E+12,3\n", "'9.78E+12'"),
        ("item,rating,timestamp\nx,4,1700000000\ny,3,1700000001\n", "'timestamp' as the row's id"),
        ("p,q,user\n8,1,u1\n6,2,u2\n", "layout=long"),
        ("user,item,rating\n1.0,x,4\n2.0,x,3\n", "'1.0'"),
    ],
)
def test_a_doubtful_reading_is_warned_about(read, text, doubt):
    (warning,) = read(text).report.warnings
    assert doubt in warning


def test_a_point_that_cannot_mark_thousands_raises_no_doubt(read):
    assert read("land;jahr;wert\nA;2000;1.234\nA;2001;0.987\n").report.warnings == ()


def test_a_printed_data_frame(entries):
    text = "  user item  rating\n0    a    x     4.0\n1    a    y     3.0\n2    b    x     2.0\n"
    assert entries(text) == {("a", "x"): 4, ("a", "y"): 3, ("b", "x"): 2}
