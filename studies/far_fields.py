"""Print the theory with which docs/how-to/swinging.md and encounter.md compare their sweeps, as two CSV tables."""

import numpy as np
from scipy import integrate, special

RADIUS = 3.0


def upstream(start: float, speed: float = 0.03, peak: float = 0.5, half_gap: float = 15.0) -> float:
    """Return the mean alignment of a point-like swimmer that starts upstream, at a distance from the centre line."""
    m = peak / (4 * speed) * (start / half_gap) ** 2
    if m < 1:
        return 2 * special.ellipe(m) / special.ellipk(m) - 1
    return 1 - 2 * m * (1 - special.ellipe(1 / m) / special.ellipk(1 / m))


def _rates(_: float, state: np.ndarray, beta: float) -> list[float]:
    """Move one squirmer in the flow of the other, which is its image in the origin. The speed of a lone one is 1."""
    place, axis = state[:2], np.array([np.cos(state[2]), np.sin(state[2])])
    ratio, toward = RADIUS / (2 * np.hypot(*place)), place / np.hypot(*place)
    cosine, b1, b2 = -axis @ toward, 1.5, 1.5 * beta
    flow = b1 * ratio**3 * (cosine * toward + axis / 3) - b2 * ratio**2 * (1.5 * cosine**2 - 0.5) * toward
    velocity = axis + flow
    if ratio > 0.5 / 1.025:  # in contact, they slide past each other
        velocity -= min(velocity @ toward, 0) * toward
    return [*velocity, 1.5 * b2 * ratio**3 / RADIUS * cosine * (axis[0] * toward[1] - axis[1] * toward[0])]


def turn_away(offset: float, beta: float, apart: float = 14.0) -> float:
    """Return the degrees by which a squirmer turns away from the other, while the two are within four radii."""

    def is_apart(_: float, state: np.ndarray, beta: float) -> float:
        return np.hypot(*state[:2]) - 2 * RADIUS

    start = [-apart / 2, offset / 2, 0]
    path = integrate.solve_ivp(_rates, (0, 60), start, args=(beta,), events=is_apart, max_step=0.02)
    angles = path.y_events[0][:, 2]
    return np.degrees(angles[1] - angles[0]) if len(angles) > 1 else np.nan


if __name__ == "__main__":
    print("position,upstream")
    for height in (17, 19, 21, 24, 25.5):
        print(f"{height},{upstream(height - 15):.2f}")
    print("\nbeta,position,turn_away")
    for beta in (-2, 0, 2):
        for offset in (2, 4, 6, 9):
            print(f"{beta},{offset},{turn_away(offset, beta):z.1f}")
