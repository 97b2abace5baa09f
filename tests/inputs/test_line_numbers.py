"""An error's path is followed through the text of a document to its line."""

import pytest

from bldopt.inputs.line_numbers import find_line

TOML = '''# seed = 1
minimise = "cost"
requirements = [
  "a <= 1, or so",
  "b <= 2",
]
constraints = """
c <= 3

d <= 4
"""
[start]
window1 = "triple"
[[windows]]
id = "double"
price = 1
[[windows]]
id = "triple"
price = 2
[search]
Max-Evals = 5
seed = 2
'''
JSON = """{"views": [
  {"x": 1, "up": [0, 0, 1]},
  {"up": [0, 0, 1],
   "x": 2}
]}"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "path", "line"),
    [
        (TOML, (), None),
        (TOML, ("title",), None),
        (TOML, ("minimize",), 2),
        (TOML, ("requirements", 0), 4),
        (TOML, ("requirements", 1), 5),
        (TOML, ("constraints", 1), 10),
        (TOML, ("windows", "triple"), 18),
        (TOML, ("windows", "triple", "price"), 19),
        (TOML, ("windows", 0, "price"), 16),
        (TOML, ("windows", 1), 17),
        (TOML.replace("price = 1", ""), ("windows", "double", "price"), 15),
        (TOML.replace('id = "double"', ""), ("windows", 0, "id"), 14),
        (TOML, ("search", "max_evals"), 21),
        (TOML, ("search", "seed"), 22),
        (TOML, ("search", "method"), 20),
        (JSON, ("views", 1), 3),
        (JSON, ("views", 1, "x"), 4),
        (JSON, ("views", 2), 1),
    ],
)
def test_a_path_is_followed_as_far_as_it_goes(text, path, line, line_end):
    assert find_line(path, text.replace("\n", line_end).encode()) == line
