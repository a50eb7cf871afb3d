"""The rays of every trace that a batch of envs plays, held once for all of them."""

from typing import Any

import numpy as np

from thzgym.channel.world import RAY, TraceWindow
from thzgym.sim.records import Records


class RayStore:
    """One trace's own table, or a copy of several end to end. It never grows with the envs."""

    def __init__(self, envs: int) -> None:
        self.table: Records = np.zeros(0, RAY)
        self._played: list[Records | None] = [None] * envs
        self._held: list[Records] = []

    def load(self, env: int, window: TraceWindow | None, states: Records) -> None:
        """Point an env's state at its window. `table` may be another array afterwards."""
        self._played[env] = None if window is None else window.rays
        if window is None:
            return
        if not any(rays is window.rays for rays in self._held):
            self._held = list({id(r): r for r in self._played if r is not None}.values())
            self._join()
            states["in_trace"]["first_ray"] = [self._first_ray(rays) for rays in self._played]
        states["is_traced"][env] = True
        trace = states[env]["in_trace"]
        trace["start_s"], trace["pace"] = window.start_s, window.pace
        trace["per_free_space_m"] = 1 / window.free_space_m
        trace["first_ray"] = self._first_ray(window.rays)
        trace["ray"], trace["last_ray"] = window.first_ray, window.last_ray

    def __getstate__(self) -> dict[str, Any]:
        order = {id(rays): index for index, rays in enumerate(self._held)}
        return {"held": self._held, "played": [order.get(id(rays)) for rays in self._played]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._held = [np.array(rays, RAY) for rays in state["held"]]
        self._played = [None if index is None else self._held[index] for index in state["played"]]
        self._join()

    def _join(self) -> None:
        if len(self._held) == 1:
            self.table = self._held[0]
        else:
            self.table = np.concatenate([np.zeros(0, RAY), *self._held], dtype=RAY)

    def _first_ray(self, rays: Records | None) -> int:
        first = 0
        for held in self._held:
            if held is rays:
                break
            first += len(held)
        return first
