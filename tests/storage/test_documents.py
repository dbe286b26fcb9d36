import pytest
from pydantic import Field

from inspector.errors import InspectorError
from inspector.storage.documents import DocumentFormat, Section


class Limit(Section):
    max_length: float = Field(gt=0)


class Recipe(Section):
    name: str
    note: str | None = None
    limits: tuple[Limit, ...] = ()


TOML = DocumentFormat("recipe", Recipe, "toml")
JSON = DocumentFormat("recipe", Recipe)


@pytest.mark.parametrize("document", [TOML, JSON])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_reads_the_same(tmp_path, document, encoding):
    recipe = Recipe(name="Gehäuse 零件", limits=[Limit(max_length=0.1)])
    path = tmp_path / "recipe"
    document.write(path, recipe)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert document.read(path) == recipe


@pytest.mark.parametrize(
    ("document", "text", "cause"),
    [
        (TOML, 'name="a"\n[[limits]]\nmax_lenght=1', r"'limits\[1\].max_lenght' .* did you mean 'max_length'"),
        (TOML, 'name="a"\n[[limits]]\nmax_length=-1', "should be greater than 0, not -1"),
        (TOML, 'name="a"\n[[limits]]\nmax_length=nan', "finite"),
        (TOML, 'name="a"\n[[limits]]\nmax_length=1,5', "line 3.*decimal point"),
        (TOML, "note='a'", "'name' is missing"),
        (TOML, "version=2\nnew_key=1", "newer Inspector"),
        (JSON, '{"format": "inspector-rig", "version": 1}', "a rig file, not an Inspector recipe"),
        (JSON, '{"format": "inspector-recipe", "name": "a"}', "'version'"),
        (JSON, '{"format": "inspector-recipe", "ver', "damaged"),
        (JSON, '{"name": "a", "name": "b"}', "twice"),
        (JSON, "[]", "not an Inspector recipe"),
        pytest.param(JSON, "[" * 100_000, "damaged", id="deep"),
    ],
)
def test_refusals_name_the_cause(document, text, cause):
    with pytest.raises(InspectorError, match=f"the file.*{cause}"):
        document.parse(text, "the file")


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    (tmp_path / "r.toml").write_bytes('\nname = "Gehäuse"'.encode("cp1252"))
    with pytest.raises(InspectorError, match=r"line 2.*UTF-8"):
        TOML.read(tmp_path / "r.toml")
