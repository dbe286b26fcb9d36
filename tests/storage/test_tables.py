import csv
import io

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.storage import tables, text_files
from inspector.storage.tables import format_table, read_table, write_table


@pytest.fixture
def read(tmp_path):
    def read(content, required=("u", "v"), **options):
        path = tmp_path / "точки é.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, required, **options)

    return read


@pytest.mark.parametrize("seed", range(150))
def test_numbers_survive_any_way_of_saving(read, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    values = (random.normal(size=(12, 2)) * 10.0 ** random.integers(-2, 5)).round(pick(0, 2, 4, 6))
    delimiter, mark = pick(",.", ",,", ";,", ";.", "\t.", "\t,", "|.")
    rows = [[pick("u", "U", " u ", "U (px)"), "Note", pick("v", "V [px]")]]
    for u, v in values.tolist():
        rows += [[repr(u).replace(".", mark), "é; a,b", repr(v).replace(".", mark)], *pick([], [], [[]], [[""] * 3])]
    output = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    writer = csv.writer(output, delimiter=delimiter, quoting=quoting, lineterminator=pick("\n", "\r\n", "\r"))
    writer.writerows(pick([], [["Points with u and v"], []], [[f"sep={delimiter}"]]) + rows)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    assert np.array_equal(read(output.getvalue().encode(encoding)).points("u", "v"), values)


@pytest.mark.parametrize(
    "content",
    [
        "# u v\n1.2345e+03   -2.0\n",
        'u,v\n"1,234.5",\u22122\n',
        "u;v\n1.234,5;-2\n",
        "u;v\n1\u00a0234,5;-2\n",
        "u;v\n1234,500;-2\n# checked\n",
        ",v,u,\n0,-2,1234.5,\n",
    ],
)
def test_spellings_of_numbers(read, content):
    assert read(content).points("u", "v").tolist() == [[1234.5, -2]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("u,v\n", "no rows"),
        ("1,2\n3,4\n", "no heading row"),
        ("u,w\n1,2\n", "no column headed v"),
        ("u,v,U\n1,2,3\n", "two columns"),
        ("u,v\n1,2\n1,5,2,5\n", "line 3 has more cells"),
        ("u,v\n1,2\n\n3\n", "line 4: column v is empty"),
        ("u,v\n1,nan\n", "line 2: column v holds 'nan'"),
        ("u,v\n1,1e999\n", "line 2: column v"),
        ("u,v\n1,2\n#N/A,2\n", "line 3: column u holds '#N/A'"),
        ("name,u,v\na,1,2\nTotal,1,2\n", "line 3.*summary"),
        ("u;v\n1.5;2,5\n", "holds '2,5'"),
        ("u\tv\n950\t1\n1,020\t2\n", "line 3: '1,020'.*thousands"),
        (b"PK\x03\x04\x14\x00", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InspectorError, match=f"точки é.csv.*{cause}"):
        read(content)


def test_damage_gives_a_table_or_a_message(read):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(300):
        damaged = bytearray(b'u,v,view\n1.5,2.5,"a"\n3,4,b\n5e1,-6,b\n')
        for place in random.integers(len(damaged), size=2):
            damaged[place] = random.choice([*b'\0"\n\r,;.e-#\xff', random.integers(256)])
        try:
            assert np.isfinite(read(bytes(damaged), optional=["view"], text=["view"]).points("u", "v")).all()
        except InspectorError:
            refused += 1
    assert 0 < refused < 300


def test_labels_group_rows_and_headings_state_units(read):
    table = read("View,X (µm),z\n#2,1,\na,2,\n#2,3,\n", ["view", "x"], optional=["z"], text=["view"])
    assert {label: rows.tolist() for label, rows in table.groups("view").items()} == {"#2": [0, 2], "a": [1]}
    assert "z" not in table
    table.require_unit(["x"], "um")
    with pytest.raises(InspectorError, match="headed 'um', but mm"):
        table.require_unit(["x"], "mm")


def test_limits(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 10)
    with pytest.raises(InspectorError, match="limit of 10 rows"):
        read("u,v\n" + "1,2\n" * 300)
    monkeypatch.setattr(text_files, "MAX_FILE_BYTES", 5)
    with pytest.raises(InspectorError, match="MB"):
        read("u,v\n1,2\n")


def test_written_text_cannot_run_as_a_formula(tmp_path):
    written = format_table(["a"], [["=1+1"], [" @x"], ["ok;-2+3"], [-1.5], [np.int64(-2)], ["plain"]])
    assert written.splitlines() == ["a", "'=1+1", "' @x", "ok;'-2+3", "-1.5", "-2", "plain"]
    write_table(tmp_path / "t.csv", ["name", "u"], [['é "q", r', 0.1]])
    table = read_table(tmp_path / "t.csv", ["name", "u"], text=["name"])
    assert (table.texts["name"], table.numbers["u"].tolist()) == (['é "q", r'], [0.1])
