"""The compiled integrator, against ngspice."""

from scipy import stats

import hopfield_analog as ha


def test_fast_results_are_distributed_as_ngspice_s():
    circuit, fast = (ha.solve("cars:n=12,class=2", solver=s, runs=12, jobs=1, effort=0.4) for s in ("ngspice", "fast"))
    objectives = [[run.objective for run in result.runs] for result in (circuit, fast)]
    assert len(set(objectives[0])) > 2
    assert stats.mannwhitneyu(*objectives).pvalue > 0.05
    assert sum(a.x == b.x for a, b in zip(circuit.runs, fast.runs)) >= 6


def test_fast_shortens_its_step_for_a_badly_scattered_crossbar():
    result = ha.solve("cars:n=12", solver="fast", topology="dense", tolerance="5%", runs=8, jobs=1, effort=0.3)
    assert 0 < sum(run.feasible for run in result.runs) < 8
