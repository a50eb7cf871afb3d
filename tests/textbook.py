"""The paper's equations, written out with full matrices, as a check that shares no shortcut."""

import math

import numpy as np
from scipy import integrate
from scipy.spatial.transform import Rotation, Slerp

from thzgym import Shape
from thzgym.codebook import get_codebook

LIGHT_M_PER_S = 299_792_458.0


def response(elements, azimuth, zenith, panel=0):
    """Equation (2), with shape (..., Nₐ). Angles are in radians."""
    n_y, n_z = (np.indices(elements).reshape(2, -1).T - (np.array(elements) - 1) / 2).T
    azimuth, zenith = np.asarray(azimuth)[..., None], np.asarray(zenith)[..., None]
    phase = n_y * np.sin(azimuth - panel * np.pi / 2) * np.sin(zenith) + n_z * np.cos(zenith)
    return np.exp(1j * np.pi * phase) / math.sqrt(n_y.size)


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


def _solid_angle_3gpp():
    def integrand(azimuth, zenith):
        return element_power("3gpp", azimuth, zenith) * math.sin(zenith)

    return 4 * integrate.dblquad(integrand, 0, np.pi / 2, 0, np.pi, epsabs=1e-6)[0]


GAIN_PER_ELEMENT = {"ideal": 4 * math.sqrt(2), "3gpp": 4 * np.pi / _solid_angle_3gpp()}


def squint(count, link, sine):
    """Equation (10) for one axis."""
    x = np.pi * link.bandwidth_ghz / (4 * link.carrier_ghz) * sine
    return abs(math.sin(count * x) / (count * math.sin(x))) if link.beam_squint and x else 1.0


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
    """A world at one moment. Vectors stack the elements of all four panels of a node."""

    def __init__(self, scenario, world, time_s):
        self.scenario, self.link = scenario, world.link
        self.poses = pose(world.alice, time_s), pose(world.bob, time_s)
        alice_m, bob_m = (position for position, _ in self.poses)
        self.fade_db = np.interp(time_s, world.fade_time_s, world.fade_db)
        self.clear_amplitude = abs(self._path_gain(math.dist(alice_m, bob_m)))
        gains = [self._path_gain(math.dist(alice_m, bob_m)) * 10 ** (-self.fade_db / 20)]
        for point, gain in zip(world.scatterer_position_m, world.scatterer_gain, strict=True):
            length_m = math.dist(alice_m, point) + math.dist(point, bob_m)
            gains.append(gain * self._path_gain(length_m))
        self.gains = np.array(gains)
        self.directions = [
            [self._direction(end, point) for point in (other_m, *world.scatterer_position_m)]
            for end, other_m in enumerate((bob_m, alice_m))
        ]
        self.responses = [np.array([self._stack(d) for d in seen]) for seen in self.directions]

    def snrs(self, alice, bob, bob_sends=False):
        """Equation (5) at each output of the receiver. The way back is by reciprocity."""
        sending, listening = self.responses
        sender, listener = (bob, alice) if bob_sends else (alice, bob)
        channel = (listening.T * self.gains) @ sending.conj()
        channel = channel.conj().T if bob_sends else channel
        received = channel @ self._weights(sender, range(4) if sender.all_panels else None)
        outputs = [[panel] for panel in range(4)] if listener.all_panels else [None]
        return np.array([abs(np.vdot(self._weights(listener, o), received)) ** 2 for o in outputs])

    def narrow_snrs(self):
        """All 16·N⁴ narrow pairs, by Alice's beam and Bob's."""
        alice, bob = self._narrow_amplitudes()
        return np.abs(alice @ bob.T) ** 2

    def best_snr(self):
        """The best of `narrow_snrs`, for large codebooks too."""
        alice, bob = self._narrow_amplitudes()
        # A beam that cannot reach a known pair even with all its paths in phase is left out.
        known = np.abs(alice[np.abs(alice).argmax(0)] @ bob.T).max() * (1 - 1e-9)
        alice = alice[np.abs(alice) @ np.abs(bob).max(0) >= known]
        bob = bob[np.abs(bob) @ np.abs(alice).max(0) >= known]
        return np.abs(alice @ bob.T).max() ** 2 if known > 0 else 0.0

    def _narrow_amplitudes(self):
        """Each end's (beams, paths), with the paths' gains in Alice's."""
        n = self.scenario.codebook.beams_per_axis
        narrow = self._narrow(*np.indices((n, n)).reshape(2, -1))
        alice, bob = (
            np.concatenate([narrow.conj() @ part.T for part in np.split(seen, 4, axis=1)])
            for seen in self.responses
        )
        return alice.conj() * self.gains, bob

    def _path_gain(self, length_m):
        link, array = self.link, self.scenario.array
        wavelength_m = LIGHT_M_PER_S / (link.carrier_ghz * 1e9)
        noise_dbm = -174 + 10 * math.log10(link.bandwidth_ghz * 1e9) + link.noise_figure_db
        budget_db = link.tx_power_dbm - noise_dbm - link.absorption_db_per_km * length_m / 1000
        antenna_gain = GAIN_PER_ELEMENT[array.element_pattern] * math.prod(array.elements)
        spreading = wavelength_m / (4 * np.pi * length_m)
        delay = np.exp(-2j * np.pi * length_m / wavelength_m)
        return 10 ** (budget_db / 20) * antenna_gain * spreading * delay

    def _direction(self, end, point_m):
        position_m, attitude = self.poses[end]
        return attitude.inv().apply(point_m - position_m) / math.dist(point_m, position_m)

    def _stack(self, direction):
        array = self.scenario.array
        azimuth, zenith = math.atan2(direction[1], direction[0]), math.acos(direction[2])
        parts = []
        for panel in range(4):
            sine = math.sin(azimuth - panel * np.pi / 2) * math.sin(zenith)
            loss = squint(array.elements[0], self.link, sine)
            loss *= squint(array.elements[1], self.link, math.cos(zenith))
            loss *= math.sqrt(element_power(array.element_pattern, azimuth, zenith, panel))
            parts.append(loss * response(array.elements, azimuth, zenith, panel))
        return np.concatenate(parts)

    def _narrow(self, column, row):
        codebook = self.scenario.codebook
        n = codebook.beams_per_axis
        if "narrow" in (own := own_weights(codebook.file)):
            return rounded(own["narrow"][column % n, row], codebook.phase_bits)
        angles = beam_angles(n, codebook.layout, column, row)
        return rounded(response(self.scenario.array.elements, *angles), codebook.phase_bits)

    def _wide(self, shape, column, row):
        codebook = self.scenario.codebook
        n = codebook.beams_per_axis
        if (own := own_weights(codebook.file).get(Shape(shape).name.lower())) is not None:
            weights = own[column % n * own.shape[0] // n, row * own.shape[1] // n]
        else:
            built_in = codebook.model_copy(update={"file": None, "phase_bits": None})
            weights = get_codebook(self.scenario.array.elements, built_in).weights(
                shape, column, row
            )
        return rounded(weights, codebook.phase_bits)

    def _weights(self, beam, panels):
        """The unit-norm weights of a beam on the panels given, or else on its own."""
        elements, n = self.scenario.array.elements, self.scenario.codebook.beams_per_axis
        weights = np.zeros((4, math.prod(elements)), complex)
        weights[panels or beam.column // n] = (
            self._narrow(beam.column, beam.row)
            if beam.shape == Shape.NARROW
            else self._wide(beam.shape, beam.column, beam.row)
        )
        if beam.shape == Shape.BLOCK and panels is None:
            for column in ((beam.column - 1) % (4 * n), (beam.column + 1) % (4 * n)):
                if column // n != beam.column // n:
                    weights[column // n] = self._wide(Shape.THREE_ROWS, column, beam.row)
        return weights.ravel() / np.linalg.norm(weights)


class TracedChannel(Channel):
    """A ray tracer's paths: gains with the delay's phase, and body directions (end, path, 3)."""

    def __init__(self, scenario, link, gains, lengths_m, directions):
        self.scenario, self.link = scenario, link
        free_space = LIGHT_M_PER_S / (link.carrier_ghz * 1e9 * 4 * np.pi * lengths_m)
        self.gains = gains * np.abs(self._path_gain(lengths_m)) / free_space
        self.clear_amplitude = np.abs(self.gains).max()
        self.responses = [np.array([self._stack(d) for d in seen]) for seen in directions]
