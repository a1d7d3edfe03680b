"""The scripts behind docs/validation.md."""

import importlib

import numpy as np
import pytest

from tests.analysis.synthetic import Screw, write_sweep
from tests.processes import ROOT


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "jobs" / "validation")
    return importlib.import_module


def test_the_pages_tables_are_those_of_the_published_results(script):
    page = (ROOT / "docs" / "validation.md").read_text()
    assert script("publish").refreshed(page) == page


def test_points_that_ran_on_different_machines_are_published_together(script, tmp_path, monkeypatch):
    results = script("results")
    monkeypatch.setattr(results, "DOCS", tmp_path)
    (tmp_path / "validation").mkdir()
    for tilt in (0, 10):
        (tmp_path / str(tilt)).mkdir()
        text = "job: {box: 40}\nvary: {swimmer.beat.tilt: [0, 10, 20]}"
        done = Screw(speed=1 + tilt)
        results.collect(
            write_sweep(
                tmp_path / str(tilt),
                text,
                lambda job, t=tilt, s=done: s if job.swimmer.beat.tilt == t else "stopped",
            )
        )
    assert [(row["swimmer.beat.tilt"], row["speed"]) for row in results.published("sweep")] == [
        ("0", "1"),
        ("10", "11"),
    ]


def test_the_authors_fit_finds_a_helix_that_is_there(script):
    lags, angle = np.arange(1, 350), np.radians(24.6)
    correlation = (np.cos(angle) ** 2 + np.sin(angle) ** 2 * np.cos(np.radians(21.84) * lags)) * np.exp(
        -2.4e-4 * lags
    )
    assert script("straight_swimmers").fit_helix(correlation) == pytest.approx(
        (24.6, 21.84, 2.4e-4), rel=1e-3
    )


def test_the_straight_swimmers_forget_their_direction_at_the_rate_given(script):
    axes = script("straight_swimmers").axes(2e-3, 0, 15, np.random.default_rng(0))
    overlaps = np.sum(axes[:, 0] * axes[:, 300], axis=1)
    assert overlaps.mean() == pytest.approx(np.exp(-0.6), abs=3 * overlaps.std() / np.sqrt(len(overlaps)))
