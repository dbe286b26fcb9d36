from itertools import product
from pathlib import Path

import pytest

SAMPLE = Path(__file__).parents[1] / "samples" / "gauge-study-1.json"
ROWS = [
    (part, operator, trial, part + 0.01 * trial + 0.02 * (operator == "Bo"))
    for part, operator, trial in product((1, 2, 3), ("Al", "Bo"), (1, 2))
]


def write(folder, rows):
    path = folder / "study.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in [("part", "operator", "trial", "value"), *rows]))
    return path


@pytest.mark.parametrize(
    ("options", "expected"), [((), ("anova", 27.86, 4)), (("--method", "average-range"), ("average-range", 26.68, 5))]
)
def test_the_manuals_example(cli, data, options, expected):
    study = cli("gauge-study", data / "gauge_study/aiag.csv", "--json", *options).json
    assert (study["method"], round(study["grr_percent"], 2), study["ndc"]) == expected
    assert f"{expected[1]} % of the total" in cli("gauge-study", data / "gauge_study/aiag.csv", *options).out


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (ROWS[:-1], (), "part 3 has 1 reading by operator Bo, where others have 2"),
        (ROWS[:-2], (), "part 3 has no readings by operator Bo"),
        ([*ROWS, ROWS[0]], (), "Trial 1 of part 1 by operator Al stands twice"),
        (ROWS[:4], (), "at least two parts"),
        (ROWS[::2], (), "second trial"),
        ([(*row[:3], row[0] / 10) for row in ROWS], (), "exactly the same"),
        ([*ROWS[:-1], (3, "Bo", 2, "1e300")], (), "1e300|not a number"),
        ([*ROWS[:-1], (3, "Bo", 2, "")], (), "line 13"),
        (ROWS, ("--tolerance", "nan"), "above zero"),
        (ROWS, ("--alpha", "5"), "from 0 to 1"),
        (ROWS, ("--reference", "1"), "needs the tolerance"),
        (ROWS, ("--reference", "1", "--tolerance", "1"), "has 3 parts"),
    ],
)
def test_a_table_that_tells_nothing_is_refused_with_its_cause(cli, tmp_path, rows, options, cause):
    result = cli("gauge-study", write(tmp_path, rows), "--json", "--pdf", tmp_path / "study.pdf", *options)
    assert (result.code, result.out) == (2, "")
    assert "study.csv" in result.err and any(words in result.err for words in cause.split("|"))
    assert not (tmp_path / "study.pdf").exists()


def test_the_order_of_the_rows_does_not_matter(cli, tmp_path):
    orders = (ROWS, sorted(ROWS, key=lambda row: (-row[2], row[1])))
    first, second = (cli("gauge-study", write(tmp_path, rows), "--json").json["grr_percent"] for rows in orders)
    assert first == pytest.approx(second)


def test_a_type1_study_needs_only_values(cli, tmp_path):
    (path := tmp_path / "type1.csv").write_text("Value (mm)\n" + "4.999\n5.001\n" * 13)
    study = cli("gauge-study", path, "--reference", 5, "--tolerance", 0.1, "--json").json
    assert (study["method"], study["cg"]) == ("type-1", pytest.approx(0.02 / 0.006 * (25 / 26) ** 0.5))


def test_a_guided_study_of_version_1_opens(cli):
    study = cli("gauge-study", SAMPLE, "--json").json
    assert (study["parts"], study["operators"], study["trials"]) == (2, 1, 2)
    assert study["tolerance_percent"] == pytest.approx(600 * 0.01 * 2**0.5 / 0.5)
