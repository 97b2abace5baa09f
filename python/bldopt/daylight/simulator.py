"""A study's year at given angles: from the store if it is there, else from Radiance."""

import hashlib
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from bldopt.base.arrays import Matrix
from bldopt.base.timing import phase
from bldopt.daylight import radiance, scene
from bldopt.daylight.measures import Measures, measure, occupied_hours
from bldopt.daylight.store import Store, Stored
from bldopt.daylight.study import Quality, Study
from bldopt.optimize.blas import one_thread
from bldopt.weather.year import Weather
from bldopt.workers import Workers
from bldopt.workers.children import Children


class Outcome(NamedTuple):
    measures: Measures
    seconds: float
    is_simulated: bool


class Simulator:
    """At one quality, `low` or `high`."""

    @phase("preparation")
    def __init__(
        self,
        study: Study,
        weather: Weather,
        quality: str,
        store: Store,
        children: Children,
        threads: int,
        cluster: Workers | None = None,
    ) -> None:
        self._study, self._store, self._cluster = study, store, cluster
        settings = study.low if quality == "low" else study.high
        self._sensors = scene.sensors(study)
        trace = partial(_trace, self._sensors, settings, threads, children)
        self._trace = cluster.share(trace) if cluster else trace
        hours, ground = (
            occupied_hours(study.objective, weather.hours),
            study.room.ground_reflectance,
        )
        self._sky = radiance.sky_matrix(weather, hours, settings.sky_divisions, ground)
        self.model = fingerprint(
            # Distinct angles show which louvre is in which group.
            scene.describe(study, range(1, 1 + len(study.groups))),
            " ".join(f"{value:z.6f}" for value in self._sensors.flat),
            radiance.settings_key(settings),
        )
        """Names all that the daylight coefficients depend on, but the angles."""

    @property
    def sky_fingerprint(self) -> str:
        return hashlib.sha256(self._sky.tobytes()).hexdigest()

    @phase("evaluations")
    def measure(self, angles_deg: Sequence[float]) -> Outcome:
        found = self._store.find(self.model, angles_deg, (len(self._sensors), len(self._sky)))
        stored = found or self._simulate(angles_deg)
        with one_thread():
            measures = measure(self._study, stored.coefficients @ self._sky)
        return Outcome(measures, stored.seconds, found is None)

    def _simulate(self, angles_deg: Sequence[float]) -> Stored:
        described = scene.describe(self._study, angles_deg)
        if self._cluster:
            ((_, stored),) = self._cluster.each(self._trace, [described])
        else:
            stored = self._trace(described)
        if not isinstance(stored, Stored):
            raise radiance.RadianceError(f"Radiance failed: {stored}")
        self._store.add(self.model, angles_deg, stored)
        return stored


def _trace(
    sensors: Matrix, quality: Quality, threads: int, children: Children, described: str
) -> Stored:
    began = time.perf_counter()
    coefficients = radiance.daylight_coefficients(described, sensors, quality, threads, children)
    return Stored(coefficients, time.perf_counter() - began)


def fingerprint(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]
