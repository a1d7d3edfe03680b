"""These are the paper's symbols for the observables and for the keys that it varies."""

from typing import Any

from mpcmpi.job.sweep import show_value
from mpcmpi.results.tables.series import short_name

KEYS = {  # words, symbol, whether it is an angle
    "swimmer.beat.phase_lag": ("phase lag", r"\chi", True),
    "swimmer.beat.wave_number": ("wave number", r"k_\varphi", False),
    "swimmer.beat.tilt": ("tilt", r"\theta_r", True),
    "swimmer.cilia": ("number of cilia", "N", False),
    "fluid.collision_time": ("collision time", "h", False),
}
SWIMMING = {
    "net_speed": r"net speed ($R/\tau_b$)",
    "net_spin": r"net spin (degrees$/\tau_b$)",
    "hydrodynamic_power": r"hydrodynamic power ($k_BT/\tau_b$)",
    "hydrodynamic_efficiency": "hydrodynamic efficiency",
    "speed": r"speed $\langle v_n\rangle$ ($R/\tau_b$)",
    "speed_fluctuation": r"fluctuation of $v_n$ ($R/\tau_b$)",
    "spin": r"spin $\Omega_n$ (degrees$/\tau_b$)",
}
PUBLISHED = {
    "published.speed": SWIMMING["speed"],
    "published.fluctuation": SWIMMING["speed_fluctuation"],
    "published.spin": SWIMMING["spin"],
    "published.heat": r"heat ($k_BT$ per time unit)",
}
HELIX = {
    "helix.angle": r"angle $\alpha$ (degrees)",
    "helix.circling": r"circling $\Omega_c$ (degrees$/\tau_b$)",
    "helix.scaled_decay_rate": r"decay rate $\kappa\,\tau_\mathrm{rot}$",
    "helix.radius": r"radius $R_h/R$",
    "helix.pitch": r"pitch $P_h/R$",
    "helix.circling_over_spin": r"$\Omega_c/|\Omega_n|$",
}
COORDINATION = {
    "beat_period": "measured period (time units)",
    "coordination.amplitude": r"stroke of the tip ($R$)",
    "coordination.order": "phase order",
    "coordination.wave.lag": r"best wave's $\chi$ (degrees)",
    "coordination.wave.order": "order of the best wave",
    "coordination.neighbours.phase_difference": "neighbours' lag (degrees)",
    "coordination.neighbours.locking": "neighbours' locking",
    "coordination.neighbours.drift": r"neighbours' drift (degrees$/\tau_b$)",
    "coordination.in_line.phase_difference": "lag in line (degrees)",
    "coordination.in_line.locking": "locking in line",
    "coordination.distant.locking": "distant locking",
}
CONTROLS = {
    "diffusion.across": r"$D_\mathrm{rot}$ across $\mathbf{n}$ (1/time)",
    "diffusion.about": r"$D_\mathrm{rot}$ about $\mathbf{n}$ (1/time)",
    "diffusion.hydrodynamic_radius": r"radius from $D_\mathrm{rot}$ ($R$)",
    "drag.hydrodynamic_radius": r"radius from the drag ($R$)",
    "drag.rotational_mobility_ratio": r"rotational mobility $\times\,8\pi\eta R^3$",
}
SQUIRMER_FIT = {"squirmer_fit.b1": "$B_1$ (cells per time unit)", "squirmer_fit.beta": r"$\beta$"}
SUSPENSION = {"suspension.polar_order": "polar order"}
CROWD = {"crowd.mean_height": "mean height (cells)", "crowd.mean_cluster": "mean size of a cluster"}
PAIR = {"pair.phase_difference": "phase difference (degrees)", "pair.drift": r"drift (degrees$/\tau_b$)"}
TRACERS = {
    "tracers.velocity_x": "transport along $x$ (cells per time unit)",
    "tracers.dispersion_x": "dispersion along $x$ (cells$^2$ per time unit)",
}
SI = {"si.net_speed_um_s": "net speed (µm/s)", "si.hydrodynamic_power_w": "hydrodynamic power (W)"}
CHANNEL = {"profile.viscosity": r"viscosity $\eta$", "profile.slip_length": "slip length (cells)"} | {
    f"vessel.velocity_{axis}": f"mean flow along ${axis}$ (cells per time unit)" for axis in "xyz"
}


def axis_label(key: str) -> str:
    if key not in KEYS:
        return short_name(key).replace("_", " ")
    words, symbol, is_angle = KEYS[key]
    return f"{words} ${symbol}$" + " (degrees)" * is_angle


def legend_label(parameters: dict[str, Any], separator: str = ", ") -> str:
    """Keys and values have passed the job's checks, so none can hold a dollar sign."""

    def setting(key: str, value: Any) -> str:
        if key in KEYS and value is not None:
            return f"${KEYS[key][1]} = {show_value(value)}$" + "°" * KEYS[key][2]
        return f"{axis_label(key)} {show_value(value)}"

    return separator.join(setting(key, value) for key, value in parameters.items() if value is not None)
