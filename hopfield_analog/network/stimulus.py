"""One seed's start point, noise and alpha(t). The netlist and the integrators get the same numbers."""

import numpy as np

from .model import Network
from .schedule import Schedule, Stimulus, Waveform

START_SPREAD = 0.05
ALPHA_EDGE = 2.0
DECIMALS = 5  # as the netlist writes them


def draw_stimulus(network: Network, seed: int, on_plane: bool = False) -> Stimulus:
    """`on_plane` moves a random start near the centre to where the penalty would take it within 1 / gamma."""
    start_rng, noise_rng, alpha_rng = np.random.default_rng(seed).spawn(3)
    spread = 0.5 if network.kind == "projection" else START_SPREAD
    drawn = start_rng.uniform(0.5 - spread, 0.5 + spread, network.size).round(DECIMALS)
    if on_plane and network.kind != "projection":
        for _ in range(20):
            drawn = np.clip(drawn - network.normal(network.sense @ drawn - network.target), 0, 1).round(DECIMALS)
    return Stimulus(
        np.where(np.isnan(network.start), drawn, network.start),
        _noise(network.schedule, network.noise_mix.shape[1], noise_rng),
        _alpha(network.schedule, network.size, alpha_rng),
    )


def _noise(schedule: Schedule, sources: int, rng: np.random.Generator) -> Waveform | None:
    if schedule.noise_level is None:
        return None
    times = np.arange(0, schedule.duration + schedule.noise_interval, schedule.noise_interval)
    level = schedule.noise_level.sample(times)[:, None]
    return Waveform(times, (level * rng.standard_normal((len(times), sources))).round(DECIMALS) + 0.0)


def _alpha(schedule: Schedule, neurons: int, rng: np.random.Generator) -> Waveform | None:
    """alpha = random[k(t), 1] of equation (14), for each neuron, held between short edges."""
    if schedule.alpha_floor is None:
        return None
    starts = np.arange(0, schedule.duration, schedule.alpha_hold)
    draws = rng.uniform(schedule.alpha_floor.sample(starts)[:, None], 1, (len(starts), neurons)).round(3)
    times = np.column_stack([starts, starts + schedule.alpha_hold - ALPHA_EDGE]).ravel()
    return Waveform(times, draws.repeat(2, axis=0))
