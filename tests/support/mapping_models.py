"""Fine and coarse models for space mapping: impedance transformers and a pipe-cooled deck."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

LIGHT_M_S = 3e8
QUARTER_WAVE_M = LIGHT_M_S / (4 * 4.35e9)
SEVEN_SECTION_MINIMAX = 0.06012776
SEVEN_SECTION_LENGTHS_M = 1e-3 * np.array(
    [15.64216, 16.38326, 16.77191, 16.97801, 17.09835, 17.23264, 16.25974]
)


@dataclass(frozen=True)
class Transformer:
    """Lossless lines in a row, with a shunt capacitor at each joint and end.

    By default the seven sections of Bandler, Hailu, Madsen and Pedersen, "A space-mapping
    interpolating surrogate algorithm for highly optimized EM-based design of microwave devices".
    """

    impedances_ohm: tuple = (91.9445, 85.5239, 78.1526, 70.7107, 63.9774, 58.4632, 54.3806)
    capacitance_f: float = 0.025e-12
    source_ohm: float = 100.0
    load_ohm: float = 50.0
    band_hz: tuple = (1e9, 7.7e9, 68)
    length_unit_m: float = 1.0

    @property
    def ideal(self):
        """The coarse model."""
        return replace(self, capacitance_f=0.0)

    def __call__(self, lengths):
        """|S11| at each frequency."""
        return np.abs(self._reflection(lengths, with_slopes=False)[0])

    def jacobian(self, lengths):
        reflection, slopes = self._reflection(lengths, with_slopes=True)
        return (reflection.conj() * slopes).real.T / np.abs(reflection)[:, None]

    @cached_property
    def _omega(self):
        return 2 * np.pi * np.linspace(*self.band_hz)

    def _reflection(self, lengths, with_slopes):
        """Carries the admittance from the load to the source, and its derivatives back."""
        wavenumber = self._omega * (self.length_unit_m / LIGHT_M_S)
        tangents = 1j * np.tan(np.asarray(lengths)[::-1, None] * wavenumber)
        lines = self.source_ohm / np.array(self.impedances_ohm[::-1])[:, None]
        shunt = 1j * self.capacitance_f * self.source_ohm * self._omega
        series, parallel = tangents / lines, tangents * lines
        loads = [self.source_ohm / self.load_ohm + shunt]
        for impedance, admittance in zip(series, parallel, strict=True):
            loads.append((loads[-1] + admittance) / (1 + loads[-1] * impedance) + shunt)
        reflection = 2 / (1 + loads[-1]) - 1
        if not with_slopes:
            return reflection, None
        ends = np.array(loads[:-1])
        passed = np.cumprod(((1 - tangents**2) / (1 + ends * series) ** 2)[::-1], axis=0)
        slopes = passed * (lines - ends**2 / lines)[::-1]
        return reflection, slopes * (-2j * wavenumber / (1 + loads[-1]) ** 2)


# The set-up of Pedersen, Weitzmann and Svendsen, "Modeling thermally active building components
# using space mapping". A design is (pipe height in m, floor covering in m2K/W).
DECK_LOWER, DECK_UPPER = np.array([0.05, 0.0]), np.array([0.15, 0.4])
DECK_DESIGNS = np.array(
    [(y, r) for y in np.linspace(0.05, 0.15, 5) for r in np.linspace(0.0, 0.4, 5)]
)
DEPTH_M = 0.27
HOURS = np.arange(49, 97)
WATER_MEAN_K, WATER_SWING_K = -5.0, 3.0  # temperatures are from the rooms' 20 C
OMEGA_RAD_S = 2 * np.pi / 86400
# The paper gives none of these.
PITCH_M, PIPE_RADIUS_M = 0.3, 0.01
PIPE_M_K_W = 0.11  # a plastic wall of 2 mm, and the water's film
WEB_M, FLANGE_M = 0.12, 0.048  # the concrete between two cores, and above and below one
CONCRETE_W_MK, CONCRETE_J_M3K = 1.7, 2.1e6
CORE_W_MK, CORE_J_M3K = 0.9, 1.2e3  # air, with its radiation and convection
FLOOR_W_M2K, CEILING_W_M2K = 7.0, 11.0


def random_decks(count, seed):
    return np.random.default_rng(seed).uniform(DECK_LOWER, DECK_UPPER, (count, 2))


class DeckGrid:
    """Finite volumes over half a pitch, from the pipe in a web to the middle of a core.

    The pipe exchanges heat through a Gaussian kernel, so that the model is smooth in its height.
    The kernel's width gives it the self-resistance of a circle of the pipe's radius.
    """

    def __init__(self, design, cell_m=0.006, is_hollow=True):
        height_m, covering_m2k_w = design
        x, y = np.meshgrid(
            *(cell_m * (np.arange(round(span / cell_m)) + 0.5) for span in (PITCH_M / 2, DEPTH_M))
        )
        is_core = is_hollow & (x > WEB_M / 2) & (y > FLANGE_M) & (y < DEPTH_M - FLANGE_M)
        self.capacities_j_mk = np.where(is_core, CORE_J_M3K, CONCRETE_J_M3K).ravel() * cell_m**2
        half_cell = 0.5 / np.where(is_core, CORE_W_MK, CONCRETE_W_MK).ravel()
        cells = np.arange(x.size).reshape(x.shape)
        first = np.concatenate([cells[:, :-1].ravel(), cells[:-1].ravel()])
        second = np.concatenate([cells[:, 1:].ravel(), cells[1:].ravel()])
        identity = sparse.eye_array(x.size, format="csr")
        faces = identity[first] - identity[second]
        conduction = (
            faces.T @ sparse.diags_array(1 / (half_cell[first] + half_cell[second])) @ faces
        )

        self.surfaces_w_mk = np.zeros((2, x.size))
        films = (covering_m2k_w + 1 / FLOOR_W_M2K, 1 / CEILING_W_M2K)
        for surface, row, film in zip(self.surfaces_w_mk, cells[[-1, 0]], films, strict=True):
            surface[row] = 1 / (half_cell[row] + film / cell_m)

        width_m = PIPE_RADIUS_M * np.exp(np.euler_gamma / 2) / 2
        kernel = np.exp(-(x**2 + (y - height_m) ** 2) / (2 * width_m**2)).ravel()
        kernel[kernel < 1e-7] = 0.0
        self.kernel = kernel / kernel.sum()
        self.pipe_w_mk = 1 / (2 * PIPE_M_K_W)  # half of it is in the domain
        pipe = sparse.csr_array(self.kernel[None])
        rooms = sparse.diags_array(self.surfaces_w_mk.sum(axis=0))
        self.conductances_w_mk = conduction + rooms + self.pipe_w_mk * (pipe.T @ pipe)

    def settled(self, omega_rad_s=0.0):
        """The complex temperatures that water swinging by 1 K leads to."""
        storage = sparse.diags_array(1j * omega_rad_s * self.capacities_j_mk)
        return splu((self.conductances_w_mk + storage).tocsc()).solve(self.pipe_w_mk * self.kernel)

    def march(self, steps_per_hour=4):
        """The temperatures at each step from 0 to 96 h, by second-order backward differences."""
        step_s = 3600 / steps_per_hour
        storage = self.capacities_j_mk / step_s
        matrix = self.conductances_w_mk + sparse.diags_array(1.5 * storage)
        solve = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve
        states = [np.zeros(storage.size)] * 2
        for water_k in water_at(step_s * np.arange(1, HOURS[-1] * steps_per_hour + 1)):
            stored = storage * (2 * states[-1] - states[-2] / 2)
            states.append(solve(stored + self.pipe_w_mk * water_k * self.kernel))
        return np.array(states[1:])

    def fluxes_w_m2(self, temperatures_k):
        """From the rooms into the floor, and into the ceiling."""
        return -self.surfaces_w_mk @ temperatures_k.T / (PITCH_M / 2)


def water_at(time_s):
    return WATER_MEAN_K + WATER_SWING_K * np.sin(OMEGA_RAD_S * time_s)


def fine_deck(design, cell_m=0.006, steps_per_hour=4):
    """The floor's flux in W/m2 at each of `HOURS`, then the ceiling's."""
    grid = DeckGrid(design, cell_m)
    return grid.fluxes_w_m2(grid.march(steps_per_hour)[HOURS * steps_per_hour]).ravel()


def coarse_deck(design):
    """The same from two nodes, at the pipes and mid-way up the top flange, in closed form.

    Each has half the deck's capacity. Heat flows vertically, through web and core side by side.
    """
    height_m, covering_m2k_w = design
    web_share = WEB_M / PITCH_M
    middle_m = DEPTH_M - 2 * FLANGE_M
    middle_w_mk = web_share * CONCRETE_W_MK + (1 - web_share) * CORE_W_MK
    capacity_j_m2k = CONCRETE_J_M3K * (2 * FLANGE_M + web_share * middle_m) / 2
    half_flange = FLANGE_M / 2 / CONCRETE_W_MK
    spreading = np.log(PITCH_M / (2 * np.pi * PIPE_RADIUS_M)) / (2 * np.pi * CONCRETE_W_MK)
    water = 1 / (PITCH_M * (PIPE_M_K_W + spreading))
    floor = 1 / (half_flange + covering_m2k_w + 1 / FLOOR_W_M2K)
    between = 1 / (half_flange + (DEPTH_M - FLANGE_M - height_m) / middle_w_mk)
    ceiling = 1 / (2 * half_flange + (height_m - FLANGE_M) / middle_w_mk + 1 / CEILING_W_M2K)
    network = np.array([[floor + between, -between], [-between, between + ceiling + water]])
    rates, modes = np.linalg.eigh(network / capacity_j_m2k)
    rates, time_s = rates[:, None], 3600.0 * HOURS
    decay = np.exp(-rates * time_s)
    swing = ((np.exp(1j * OMEGA_RAD_S * time_s) - decay) / (rates + 1j * OMEGA_RAD_S)).imag
    amplitudes = WATER_MEAN_K * (1 - decay) / rates + WATER_SWING_K * swing
    temperatures_k = modes @ (modes[1][:, None] * water / capacity_j_m2k * amplitudes)
    return -(np.array([[floor], [ceiling]]) * temperatures_k).ravel()
