from pathlib import Path

import pytest

from docs.generate import refreshed


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("jobs.md", "| `swimmer.beat.tilt` |"),
        ("sweeps.md", "| `cpus_per_task` |"),
        ("python.md", "`fluid_field(spacing=1)`"),
    ],
)
def test_the_manual_lists_the_present_keys_and_functions(name, entry):
    page = (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
    assert entry in page
    assert page == refreshed(page), "run: python -m docs.generate"
