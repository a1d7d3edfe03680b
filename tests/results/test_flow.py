import numpy as np
import pytest

from mpcmpi.fluid.flow_field import meridional_section
from tests.results.known_flow import RADIUS, dipole_field, dipole_velocity


def test_the_section_of_a_known_flow_is_its_formula():
    section = meridional_section(dipole_field([0.01, 0.03]), [0, 1])
    across, along = np.meshgrid(section.coordinates, section.coordinates, indexing="ij")
    exact = dipole_velocity(np.stack([across, np.zeros_like(along), along], axis=-1), 0.02)
    outside = np.hypot(across, along) > 1.5 * RADIUS
    measured = np.stack([section.across, section.around * np.sign(across), section.along], axis=-1)
    # Linear interpolation on a grid of one cell errs by about 1.5 / distance^2 of the speed there.
    np.testing.assert_allclose(measured[outside], exact[outside], atol=0.04 * np.abs(exact[outside]).max())
    assert np.isnan(section.along[11, 11])


def test_in_the_swimmers_frame_the_far_fluid_passes_backward():
    section = meridional_section(dipole_field([0.02]), [0]).scaled(RADIUS, 225).comoving()
    assert section.along[0, 0] == pytest.approx(-0.02 * 225 / RADIUS, rel=0.01)
