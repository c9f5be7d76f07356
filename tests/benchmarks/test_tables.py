"""Generated tables are refreshed from their commands, and the rest of a page is left alone."""

import pytest

from benchmarks.tables import END, refresh
from ofd_gym import InputError

SCRIPT = r"""
open("runs", "a").write("x")
print("Heading\n| a |\n|---|\n| \\1 ± 2 |\n\nA note\n| b |\n|---|")
"""


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.py").write_text(SCRIPT, "utf-8")
    return tmp_path / "page.md"


def test_one_run_fills_every_table_that_names_the_command(page):
    first, second = "<!-- table of: python two.py -->", "<!-- table 2 of: python two.py -->"
    skipped = f"<!-- table of: python slow.py -->\n| old |\n{END}\n"
    page.write_text(f"Before\n{first}\n| old |\n{END}\nBetween\n{second}\n{END}\n{skipped}")
    assert refresh([page], only="two") == 2
    assert page.read_text("utf-8") == (
        f"Before\n{first}\n\n| a |\n|---|\n| \\1 ± 2 |\n\n{END}\nBetween\n"
        f"{second}\n\n| b |\n|---|\n\n{END}\n{skipped}"
    )
    assert page.with_name("runs").read_text() == "x"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"<!-- table of: python two.py -->\nProse\n{END}", "only a table"),
        (f"<!-- table 3 of: python two.py -->\n| old |\n{END}", "printed 2"),
        (f"<!-- table of: python missing.py -->\n| old |\n{END}", "failed"),
    ],
)
def test_a_page_that_cannot_be_refreshed_stays_as_it_was(page, text, words):
    page.write_text(text)
    with pytest.raises(InputError, match=words):
        refresh([page])
    assert page.read_text() == text
