"""Short model files that describe something vast, or that would wait for ever."""

import os

import pytest

from outlast import FileError, load


def chain(first, step, length):
    steps = "".join(f'p{at + 1} = "{step.replace("@", f"p{at}")}"\n' for at in range(length))
    return f'[parts]\np0 = "{first}"\n{steps}'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (chain("[x]", "[@, @]", 40), "A list holds more than"),
        (chain("x", "@ + 1", 100) + 'many = "copies(p100, n=1e5)"', "lists and copies"),
        (chain("Exponential(1)", "Truncated(@, 0, 9)", 30), r"p8: .* 8 layers"),
        (chain("Exponential(1)", f"Mixture([{'@, ' * 20}], [{'0.05, ' * 20}])", 7), "limit of 250,000"),
        ("".join(f'x{"x" * n}x = "lifetime(Series(x{"x" * n}))"\n' for n in range(9)), "8 layers"),
        ("a." * 1000 + "b = 1", "100 dots"),
        (f'v = {{ fit = "{os.devnull}", family = "Weibull" }}', "a folder or a device"),
        ('v = { fit = "a.**b", family = "Weibull" }', "no such file"),
        (f'v = {{ fit = "model.toml", family = "Weibull", header_row = {10**20} }}', "header_row must be"),
    ],
    ids=lambda value: value[:20],
)
def test_it_is_refused(tmp_path, text, cause):
    path = tmp_path / "model.toml"
    path.write_text(f'[model]\nsystem = "x"\n[variables]\nx = "Exponential(1)"\n{text}')
    with pytest.raises(FileError, match=cause):
        load(path)
