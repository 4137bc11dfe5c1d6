"""Parameter files as different editors save them, and broken or oversized ones."""

import json

import pytest

from fracrd_lib.kinds import parameter_files

MEANT = {"s": [0.6, 0.9], "dt": 1e-4, "movie": False, "tol": None, "reaction": {"on": "γ*on"}}
YAML = "# Model\ns: [0.6, 0.9]\t\ndt:\t1e-4\nmovie: false\ntol:\nreaction:\n  on: γ*on  # rate\n"
JSON = json.dumps(MEANT, indent="\t", ensure_ascii=False)
ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 30}]\n" for n in range(7)
)


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "model.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return parameter_files.read(path)

    return read_content


@pytest.mark.parametrize("text", [YAML, JSON], ids=["yaml", "json"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_every_way_of_saving_gives_the_same_values(read, text, newline, mark, encoding):
    assert read((mark + text.replace("\n", newline)).encode(encoding)) == MEANT


def test_values_that_yaml_1_1_would_misread_stay_text(read):
    found = read("a: 010\nb: 1:30\nc: no\nd: 2024-01-02\ne: '1'\nf: 0,8")
    assert list(found.values()) == ["010", "1:30", "no", "2024-01-02", "1", "0,8"]


def test_no_break_spaces_and_json_comment_lines_do_no_harm(read):
    assert read("D:\n\xa0\xa0u:\xa01") == {"D": {"u": 1}}
    assert read('// Model\n{\n\t// order\n\t"s": 1,\n}') == {"s": 1}


def test_aliases_are_expanded_and_comments_alone_are_no_parameters(read):
    assert read("a: &same [1]\nb: *same") == {"a": [1], "b": [1]}
    assert read("# nothing yet\n") == {}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("s: 1\nN: [1, 2\nT: 3\n", "line 3: .*line 2"),
        ('{\n"s": 1\n"N": 2\n}', "line 3"),
        ('{\n"s": 0,8\n}', "line 2: '8' has no value"),
        ("s: 1\ns: 2\n", "line 2: 's' is given twice"),
        ("reaction:\n\tu: 1\n", "line 2: .*tab"),
        ("s: 1\n---\nN: 2\n", "line 2"),
        ("", "the file is empty"),
        ("s = 1\n", "expected 'name: value'"),
        ("[1]: 2\n", "line 1: a name must be plain text"),
        ("s: 1\nN: \x07\n", "line 2: holds a control character"),
        ("s: 1\nname: é\n".encode("cp1252"), "line 2: not UTF-8"),
        ("s: !!python/object/apply:os.getcwd []", "line 1: YAML tags are not read"),
        pytest.param("#" * 100_001, "limit of 100,000 bytes", id="large"),
        pytest.param("s: " + "[" * 11 + "]" * 11, "limit of 10 levels", id="deep"),
        pytest.param("s: " + "[" * 50_000, "limit of 10 levels", id="deeper than the stack"),
        pytest.param("s: &s [*s]", "limit of 10 levels", id="circular"),
        pytest.param(ALIAS_BOMB, "limit of 20,000", id="aliases"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"model.yaml: .*{message}"):
        read(content)


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "shift_jis", "mac_roman"])
def test_comments_may_be_in_any_code_page(encoding, tmp_path):
    path = tmp_path / "legacy.yaml"
    path.write_bytes("# été … 表 я\ns: 0.5  # ±°\nN: 8\n".encode(encoding, "ignore"))
    assert parameter_files.read(path) == {"s": 0.5, "N": 8}
