"""Measures a design's year of daylight, from the store if it is there and else by Radiance."""

import hashlib
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from bldopt.base.arrays import Matrix
from bldopt.base.timing import phase
from bldopt.daylight import radiance, scene
from bldopt.daylight.measures import Measures, measure, occupied_hours
from bldopt.daylight.store import Simulation, Store
from bldopt.daylight.study import Quality, Study
from bldopt.optimize.blas import one_thread
from bldopt.weather.year import Weather
from bldopt.workers import Workers
from bldopt.workers.children import Children


class Measured(NamedTuple):
    """A design's measures, Radiance's time for it, and whether this run spent that time."""

    measures: Measures
    seconds: float
    is_simulated: bool


class Processes(NamedTuple):
    """Where Radiance runs.

    Attributes:
        children: Starts the processes, and ends them on Ctrl-C.
        per_design: The most processes that one design runs at once.
        cluster: The cluster that runs them, or None for this machine.
    """

    children: Children
    per_design: int
    cluster: Workers | None


class Simulator:
    """Simulates a study's designs at one quality, `low` or `high`.

    Attributes:
        model_key: A hash of all that the daylight coefficients depend on, except the angles.
    """

    @phase("preparation")
    def __init__(
        self, study: Study, weather: Weather, quality: str, store: Store, processes: Processes
    ) -> None:
        self._study, self._store, self._cluster = study, store, processes.cluster
        settings = study.low if quality == "low" else study.high
        self._sensors = scene.sensors(study)
        trace = partial(_trace, self._sensors, settings, processes.per_design, processes.children)
        self._trace = self._cluster.share(trace) if self._cluster else trace
        hours = occupied_hours(study.objective, weather.hours)
        self._sky = radiance.sky_matrix(
            weather, hours, settings.sky_divisions, study.room.ground_reflectance
        )
        self.model_key = fingerprint(
            # Distinct angles show which louvre is in which group.
            scene.describe(study, range(1, 1 + len(study.groups))),
            " ".join(f"{value:z.6f}" for value in self._sensors.flat),
            radiance.settings_key(settings),
        )

    @property
    def sky_key(self) -> str:
        """A hash of the sky in every occupied hour."""
        return hashlib.sha256(self._sky.tobytes()).hexdigest()

    @phase("evaluations")
    def measure(self, angles_deg: Sequence[float]) -> Measured:
        """Measure a design, and simulate it first unless it is stored."""
        stored = self._store.find(self.model_key, angles_deg, (len(self._sensors), len(self._sky)))
        simulation = stored or self._simulate(angles_deg)
        with one_thread():
            measures = measure(self._study, simulation.coefficients @ self._sky)
        return Measured(measures, simulation.seconds, is_simulated=stored is None)

    def _simulate(self, angles_deg: Sequence[float]) -> Simulation:
        scene_text = scene.describe(self._study, angles_deg)
        if self._cluster:
            ((_, simulation),) = self._cluster.each(self._trace, [scene_text])
        else:
            simulation = self._trace(scene_text)
        # A cluster returns the cause of a failure in place of the result.
        if not isinstance(simulation, Simulation):
            raise radiance.RadianceError(f"Radiance failed: {simulation}")
        self._store.add(self.model_key, angles_deg, simulation)
        return simulation


def _trace(
    sensors: Matrix, quality: Quality, threads: int, children: Children, scene_text: str
) -> Simulation:
    began = time.perf_counter()
    coefficients = radiance.daylight_coefficients(scene_text, sensors, quality, threads, children)
    return Simulation(coefficients, time.perf_counter() - began)


def fingerprint(*parts: str) -> str:
    """Hash some texts into a key for the store."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]
