import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisyneuron.compendium.cli import main
from noisyneuron.compendium.parameters import Parameter, read_parameters


@pytest.mark.parametrize(
    ("default", "text", "expected"),
    [
        (0.1, "1e-3", 0.001),
        (0.1, "2", 2.0),
        (10, "1e5", 100_000),
        (10, "12345678901234567891", 12345678901234567891),
        (True, "false", False),
        (False, "True", True),
        ([1], "[8, 16]", [8, 16]),
        ([1.0], "1e-3,2", [0.001, 2.0]),
        ([1.0], "0.5", [0.5]),
        ([1.0], ["1e-3", 2], [0.001, 2.0]),
        ("text", "1e3", "1e3"),
    ],
)
def test_text_takes_the_type_of_the_default(default, text, expected):
    assert repr(Parameter("x", default, "").convert(text)) == repr(expected)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_lists_survive_a_round_trip(values):
    assert Parameter("x", [1.0], "").convert(repr(values)) == values


@pytest.mark.parametrize(
    ("default", "text"),
    [(0.1, "abc"), (0.1, "nan"), (1, "2.5"), (True, "2"), ([1], "[]"), ([1], "[1"), (0.1, [1])],
)
def test_what_does_not_fit_is_refused(default, text):
    with pytest.raises(ValueError, match="x must be"):
        Parameter("x", default, "").convert(text)


def test_a_parameter_needs_an_explanation():
    with pytest.raises(ValueError, match="meaning"):
        read_parameters("mu = 1.0\n")


@pytest.mark.parametrize(
    ("arguments", "file", "message"),
    [
        (["run", "toy", "-p", "trails", "5"], "", "did you mean 'trials'"),
        (["run", "toy", "-p", "d", "5"], "", "did you mean 'D'"),
        (["run", "tyo"], "", "did you mean 'toy'"),
        (["run", "toy", "-p", "mu", "high"], "", "mu must be a number"),
        (["run", "toy", "--backend", "cloud"], "", "backend must be"),
        (["run", "toy", "--out", "_build/html"], "", "overwrite the book"),
        (["book", "--parameters", "missing.yml"], "", "missing.yml"),
        (["book", "--parameters", "p.yml"], "toy: {muu: 1}", "did you mean 'mu'"),
        (["book", "--parameters", "p.yml"], "sede: 1", "did you mean 'seed'"),
        (["book", "--parameters", "p.yml"], "toy: [1", "not valid YAML"),
        (["book", "--parameters", "p.yml"], "- 1", "'name: value' lines"),
    ],
)
def test_mistakes_get_one_line(toy, capsys, arguments, file, message):
    (toy / "p.yml").write_text(file)
    assert main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_listing_shows_defaults_meanings_and_sizes(toy, capsys):
    assert main(["chapters", "toy"]) == 0
    listing = capsys.readouterr().out
    for expected in ("A toy chapter", "label = 'a # b'", "a = b and # are fine", "(smoke: 2)"):
        assert expected in listing
