"""Stepping with a sketch: making it, settling its doubts, and telling when it does not pay."""

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.jit.lanes import WORD
from braindev.jit.vectors import aligned_zeros
from braindev.models.hartley.backlog import Backlog
from braindev.models.hartley.kernel import rewire_again
from braindev.models.hartley.phases import PAIRING, TRACE, Constants, Scratch, State
from braindev.models.hartley.sketch import FULL, SAVED, SLOPE_UNIT, Sketch, search_share
from braindev.models.hartley.sketched import sketched_steps
from braindev.system.threads import Crew

_FEWEST_NEURONS = 80
# These are counted in updates of one pairing.
_WORTH_A_THREAD = 1_000_000
_DOUBT_COST, _PATIENCE = 1e6, 1e8


class Sketching:
    def __init__(self, s: State, c: Constants, scratch: Scratch, crew: Crew) -> None:
        self._least_share = max(1, _WORTH_A_THREAD // c.neurons)
        self._crew = crew
        threads = len(self._crew.shares(c.neurons, self._least_share))
        self._crowd = 2 * self._least_share if threads > 1 else c.neurons
        self._model, self._sketch = (s, c, scratch), _sketch(s, c, threads)
        self.backlog = Backlog(s, c, self._crew)

    @staticmethod
    def suits(s: State, c: Constants) -> bool:
        return c.neurons >= _FEWEST_NEURONS and Backlog.suits(s, c)

    @property
    def pays(self) -> bool:
        """Once it does not, the pairings are up to date."""
        return bool(self._sketch.gauges[SAVED] >= 0)

    def steps(
        self, groups: Array | None, drive: Floats, count: Array, neuron: Array
    ) -> tuple[int, int]:
        """As `plain_steps`."""
        backlog, sketch = self.backlog, self._sketch
        drive = drive[: backlog.make_room()]
        taken = spikes = waiting = 0
        while waiting or not taken:
            if waiting:
                self._search_in_threads(neuron[spikes : spikes + waiting])
            more, written, waiting, certain = sketched_steps(
                *(*self._model, groups, sketch, backlog.log, backlog.steps),
                *(self._crowd, bool(waiting), drive[taken:], count[taken:], neuron[spikes:]),
            )
            taken, spikes, backlog.steps = taken + more, spikes + written, backlog.steps + more
        if not (certain and self.pays):
            backlog.catch_up()
            rewire_again(neuron[spikes - int(count[taken - 1]) : spikes], *self._model)
            sketch.gauges[SAVED] -= _DOUBT_COST + sketch.rough.size
        return taken, spikes

    def _search_in_threads(self, fired: Array) -> None:
        trace_scale = self._model[0].scales[TRACE]
        shares = enumerate(self._crew.shares(len(fired), self._least_share))
        self._crew.run(
            search_share,
            [(fired[own], *self._model, self._sketch, k, trace_scale) for k, own in shares],
        )


def _sketch(s: State, c: Constants, threads: int) -> Sketch:
    n, width, highest = c.neurons, s.incoming.shape[1] * WORD, s.pairing.max()
    # With an odd number of cache lines in a row, a column spreads over the whole cache.
    rough = aligned_zeros((n, width + WORD), np.uint16)
    unit = FULL / 2 / max(highest, s.scales[PAIRING])
    if highest:
        np.multiply(s.pairing, unit, out=rough[:, : s.pairing.shape[1]], casting="unsafe")
    return Sketch(
        rough=rough,
        slack=np.ones(n),
        gauges=np.array([unit, _PATIENCE + 20 * rough.size]),
        largest=np.tile([highest * unit, 1, s.trace.max()], (threads, 1)),
        added=aligned_zeros((width,), np.uint16),
        limits=np.zeros(2, np.int64),
        slope=int(SLOPE_UNIT * min(c.a_p, c.a_d) / (max(c.a_p, c.a_d) or 1)),
        column_bits=(width - 1).bit_length(),
        suspects=np.zeros((threads, n), np.uint16),
        entries=np.zeros((threads, FULL + 1 + WORD), np.uint16),
        likely=np.zeros((threads, n * n // 64 + 16 * n, 2), np.uint16),
        found=np.zeros(threads, np.int64),
    )
