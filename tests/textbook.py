"""The paper's equations, written out with full matrices, as a check that shares no shortcut."""

import functools
import math

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from thzgym import Shape
from thzgym.codebook import get_codebook

LIGHT_M_PER_S = 299_792_458.0


def response(elements, azimuth, zenith, panel=0, tone=1.0):
    """Equation (2) at `tone` times the carrier, with shape (..., Nₐ). Angles are in radians."""
    n_y, n_z = (np.indices(elements).reshape(2, -1).T - (np.array(elements) - 1) / 2).T
    azimuth, zenith = np.asarray(azimuth)[..., None], np.asarray(zenith)[..., None]
    phase = n_y * np.sin(azimuth - panel * np.pi / 2) * np.sin(zenith) + n_z * np.cos(zenith)
    return np.exp(1j * np.pi * tone * phase) / math.sqrt(n_y.size)


def beam_angles(n, layout, column, row):
    """Equation (15) and the two codebooks that the paper compares it with, on the first panel."""
    across, up = ((2 * (np.asarray(index) + 1) - 1 - n) / n for index in (column % n, row))
    if layout == "uniform-real":
        return across * np.pi / 4, np.pi / 2 - up * np.pi / 4
    zenith = np.arccos(math.sqrt(2) / 2 * up)
    sine = math.sqrt(2) / 2 * across
    return np.arcsin(sine / np.sin(zenith) if layout == "uniform-virtual" else sine), zenith


def element_power(pattern, azimuth, zenith, panel=0):
    """Equation (9), or Table 7.3-1 of 3GPP TR 38.901."""
    off_deg = (math.degrees(azimuth) - 90 * panel + 180) % 360 - 180
    if pattern == "ideal":
        return float(abs(off_deg) <= 45 and 45 <= math.degrees(zenith) <= 135)
    vertical_db = -min(12 * ((math.degrees(zenith) - 90) / 65) ** 2, 30)
    horizontal_db = -min(12 * (off_deg / 65) ** 2, 30)
    return 10 ** (-min(-(vertical_db + horizontal_db), 30) / 10)


GAIN_PER_ELEMENT = {"ideal": 4 * math.sqrt(2), "3gpp": 10**0.8}
PANELS = {1: [0], 2: [0, 2], 3: [0, 1, 3], 4: [0, 1, 2, 3]}
SQUINTING_PARTS = 100


def pose(node, time_s):
    """A node's position and attitude, by NumPy's and SciPy's interpolation."""
    position = np.array([np.interp(time_s, node.time_s, axis) for axis in node.position_m.T])
    attitudes = Rotation.from_quat(np.array(node.attitude_xyzw))
    if len(node.time_s) == 1:
        return position, attitudes[0]
    return position, Slerp(node.time_s, attitudes)(np.clip(time_s, *node.time_s[[0, -1]]))


def own_weights(file):
    """The arrays of a codebook file, as unit vectors (column, row, element)."""
    if file is None:
        return {}
    with np.load(file) as arrays:
        flat = {k: v.reshape(*v.shape[:2], -1) for k, v in arrays.items() if v.ndim}
    return {key: value / np.linalg.norm(value, axis=2)[..., None] for key, value in flat.items()}


def rounded(weights, bits):
    """Each weight with the nearest phase that so many bits can set. Halfway goes to the even."""
    if bits is None:
        return weights
    turns = np.round(np.round(np.angle(weights) / math.tau * 2**bits, 6)) / 2**bits
    return np.abs(weights) * np.exp(1j * math.tau * turns)


class Channel:
    """A world at one moment. Vectors stack the elements of all four places for a panel.

    With squint, the band is cut into parts so narrow that the arrays respond alike within each.
    """

    def __init__(self, scenario, world, time_s):
        self.scenario, self.link = scenario, world.link
        self.poses = pose(world.alice, time_s), pose(world.bob, time_s)
        alice_m, bob_m = (position for position, _ in self.poses)
        self.fade_db = np.interp(time_s, world.fade_time_s, world.fade_db)
        detours_m = [
            math.dist(alice_m, p) + math.dist(p, bob_m) for p in world.scatterer_position_m
        ]
        self.lengths_m = np.array([math.dist(alice_m, bob_m), *detours_m])
        clear = self._path_gain(self.lengths_m)
        self.clear_amplitude = abs(clear[0])
        self.gains = clear * [10 ** (-self.fade_db / 20), *world.scatterer_gain]
        self.directions = [
            [self._direction(end, point) for point in (other_m, *world.scatterer_position_m)]
            for end, other_m in enumerate((bob_m, alice_m))
        ]

    def snrs(self, alice, bob, bob_sends=False):
        """Equation (5) at each output of the receiver, averaged over the band."""
        beams, listener, found = (alice, bob), int(not bob_sends), []
        for output in [[panel] for panel in range(4)] if beams[listener].all_panels else [None]:
            panels = [range(4) if beam.all_panels else None for beam in beams]
            panels[listener] = output
            f, w = (self.weights(end, beams[end], panels[end]) for end in range(2))
            sent, heard = self.responses[0].conj() @ f, self.responses[1] @ w.conj()
            found.append(self._mean_power(sent[:, None], heard[:, None]).item())
        return np.array(found)

    def subcarrier_snrs(self, alice, bob, count):
        """|wᴴH(f)f|² on each of so many subcarriers, with no shortcut for the band."""
        offsets = (np.arange(count) + 0.5) / count - 0.5
        f, w = self.weights(0, alice), self.weights(1, bob)
        sent, heard = self._responses(offsets if self.squints else [0.0])
        return np.abs((self._waves(offsets) * (sent.conj() @ f) * (heard @ w.conj())).sum(1)) ** 2

    def matrix(self, offset):
        """H itself, at this share of the bandwidth from the carrier."""
        (sent,), (heard,) = self._responses([offset * self.squints])
        return (heard.T * self._waves([offset])[0]) @ sent.conj()

    def narrow_snrs(self):
        """All narrow pairs, by Alice's beam and Bob's."""
        return self._mean_power(*self._narrow_amplitudes())

    def best_snr(self):
        """The best of `narrow_snrs`, for large codebooks too."""
        alice, bob = self._narrow_amplitudes()
        sizes = np.abs(alice).max(0) * np.abs(self.gains), np.abs(bob).max(0)
        known = math.sqrt(self._mean_power(alice[:, sizes[0].argmax(0)], bob).max()) * (1 - 1e-9)
        # A beam that cannot reach a known pair even with all its paths in phase is left out.
        alice = alice[:, sizes[0] @ sizes[1].max(0) >= known]
        bob = bob[:, sizes[1] @ sizes[0].max(0) >= known]
        return self._mean_power(alice, bob).max() if known > 0 else 0.0

    @property
    def squints(self):
        assert self.link.beam_squint != "auto" or self._mean_squint_db() < 0.5
        return self.link.beam_squint is True

    @functools.cached_property
    def responses(self):
        """Each end's (parts of the band, paths, elements)."""
        return self._responses(self._offsets)

    @property
    def _offsets(self):
        parts = SQUINTING_PARTS if self.squints else 1
        return (np.arange(parts) + 0.5) / parts - 0.5

    def _mean_squint_db(self):
        count = max(max(end.elements) for end in self.scenario.array.ends)
        x = np.linspace(0, self.link.bandwidth_ghz / self.link.carrier_ghz / 2, 50) * math.sqrt(0.5)
        return -10 * np.log10(np.mean((np.sinc(count * x / 2) / np.sinc(x / 2)) ** 2))

    def _waves(self, offsets):
        """The paths' gains at these shares of the bandwidth, (offsets, paths)."""
        cycles = self.link.bandwidth_ghz * 1e9 * (self.lengths_m - self.lengths_m.min())
        return self.gains * np.exp(-2j * np.pi * np.outer(offsets, cycles / LIGHT_M_PER_S))

    def _mean_power(self, alice, bob):
        """From each end's (parts, beams, paths) to (Alice's beams, Bob's)."""
        part_hz = self.link.bandwidth_ghz * 1e9 / len(self._offsets)
        overlap = np.sinc(
            part_hz * np.subtract.outer(self.lengths_m, self.lengths_m) / LIGHT_M_PER_S
        )
        alice = alice * self._waves(self._offsets)[:, None]
        a, b = (np.einsum("kbp,kbq->bkpq", one, one.conj()) for one in (alice, bob))
        return ((a * overlap).reshape(len(a), -1) @ b.reshape(len(b), -1).T).real / len(alice)

    def _narrow_amplitudes(self):
        """Each end's (parts, beams, paths)."""
        found = []
        for end, seen in enumerate(self.responses):
            n = self.scenario.codebook.ends[end].beams_per_axis
            narrow = self._narrow(end, *np.indices((n, n)).reshape(2, -1)).conj()
            found.append(np.concatenate([narrow @ one.mT for one in np.split(seen, 4, 2)], axis=1))
        return found[0].conj(), found[1]

    def _path_gain(self, length_m):
        link = self.link
        wavelength_m = LIGHT_M_PER_S / (link.carrier_ghz * 1e9)
        noise_dbm = -174 + 10 * math.log10(link.bandwidth_ghz * 1e9) + link.noise_figure_db
        budget_db = link.tx_power_dbm - noise_dbm - link.absorption_db_per_km * length_m / 1000
        antenna_gains = math.prod(
            GAIN_PER_ELEMENT[end.element_pattern] * math.prod(end.elements)
            for end in self.scenario.array.ends
        )
        spreading = wavelength_m / (4 * np.pi * length_m)
        delay = np.exp(-2j * np.pi * length_m / wavelength_m)
        return 10 ** (budget_db / 20) * math.sqrt(antenna_gains) * spreading * delay

    def _direction(self, end, point_m):
        position_m, attitude = self.poses[end]
        return attitude.inv().apply(point_m - position_m) / math.dist(point_m, position_m)

    def _responses(self, offsets):
        tones = 1 + np.array(offsets)[:, None] * self.link.bandwidth_ghz / self.link.carrier_ghz
        return [
            np.stack([self._stack(array, direction, tones) for direction in seen], axis=1)
            for array, seen in zip(self.scenario.array.ends, self.directions, strict=True)
        ]

    def _stack(self, array, direction, tones):
        azimuth, zenith = math.atan2(direction[1], direction[0]), math.acos(direction[2])
        parts = []
        for panel in range(4):
            power = element_power(array.element_pattern, azimuth, zenith, panel)
            gain = math.sqrt(power) * (panel in PANELS[array.panels])
            parts.append(gain * response(array.elements, azimuth, zenith, panel, tones))
        return np.hstack(parts)

    def _narrow(self, end, column, row):
        array, codebook = self.scenario.array.ends[end], self.scenario.codebook.ends[end]
        n = codebook.beams_per_axis
        if "narrow" in (own := own_weights(codebook.file)):
            return rounded(own["narrow"][column % n, row], codebook.phase_bits)
        angles = beam_angles(n, codebook.layout, column, row)
        return rounded(response(array.elements, *angles), codebook.phase_bits)

    def _wide(self, end, shape, column, row):
        array, codebook = self.scenario.array.ends[end], self.scenario.codebook.ends[end]
        n = codebook.beams_per_axis
        if (own := own_weights(codebook.file).get(Shape(shape).name.lower())) is not None:
            weights = own[column % n * own.shape[0] // n, row * own.shape[1] // n]
        else:
            built_in = codebook.model_copy(update={"file": None, "phase_bits": None})
            weights = get_codebook(array.elements, built_in).weights(shape, column, row)
        return rounded(weights, codebook.phase_bits)

    def weights(self, end, beam, panels=None):
        """The unit-norm weights of a beam on the panels given, or else on its own."""
        array, n = self.scenario.array.ends[end], self.scenario.codebook.ends[end].beams_per_axis
        weights = np.zeros((4, math.prod(array.elements)), complex)
        weights[panels or beam.column // n] = (
            self._narrow(end, beam.column, beam.row)
            if beam.shape == Shape.NARROW
            else self._wide(end, beam.shape, beam.column, beam.row)
        )
        if beam.shape == Shape.BLOCK and panels is None:
            for column in ((beam.column - 1) % (4 * n), (beam.column + 1) % (4 * n)):
                if column // n != beam.column // n:
                    weights[column // n] = self._wide(end, Shape.THREE_ROWS, column, beam.row)
        weights[~np.isin(range(4), PANELS[array.panels])] = 0
        return weights.ravel() / (np.linalg.norm(weights) or 1)


class TracedChannel(Channel):
    """A ray tracer's paths: gains with the delay's phase, and body directions (end, path, 3)."""

    def __init__(self, scenario, link, gains, lengths_m, directions):
        self.scenario, self.link = scenario, link
        self.lengths_m, self.directions = lengths_m, directions
        free_space = LIGHT_M_PER_S / (link.carrier_ghz * 1e9 * 4 * np.pi * lengths_m)
        self.gains = gains * np.abs(self._path_gain(lengths_m)) / free_space
        self.clear_amplitude = np.abs(self.gains).max()
