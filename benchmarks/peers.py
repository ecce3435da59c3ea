"""Two other solvers, each on one core for the wall time of one ngspice run. Needs the `benchmarks` extra."""

import time
from typing import Any

import numpy as np
from scipy import sparse

import hopfield_analog as ha

from .harness import Bench, australia_post, public


def peers(bench: Bench) -> None:
    """dwave-samplers' annealer and OR-Tools CP-SAT, at equal wall time"""
    import loky

    bench.heading("instance", "optimum", "seconds", "circuit", "annealer, one long read", "annealer, best", "CP-SAT")

    def contest(name: str, problem: ha.Problem, optimum: float) -> None:
        run = ha.solve(problem, network="enhanced").runs[0]
        # OR-Tools carries its own HiGHS, which clashes with highspy's in one process.
        with loky.ProcessPoolExecutor(1) as pool:
            theirs = [*_anneal(problem, run.seconds), pool.submit(_cp_sat, problem, run.seconds).result()]
        values = ("none" if v is None else f"{v:.8g}" for v in (run.objective if run.feasible else None, *theirs))
        bench.row(name, f"{optimum:.8g}", f"{run.seconds:.1f}", *values)

    for row in bench.car_rows((20, 40, 80))[::5]:
        contest(row["spec"], ha.load(row["spec"]), float(row["optimum"]))
    if not bench.quick:
        contest("AP10, 3 hubs", *australia_post(10, 3))
        for name in ("qaplib/tai10a.dat", "maxcut/g05_60.0"):
            contest(name, *public(name))


def _best(problem: ha.Problem, points: Any) -> float | None:
    values = [problem.objective(x) for x in points if not problem.violated(x)]
    return min(values, key=lambda value: problem.sign * value, default=None)


def _anneal(problem: ha.Problem, budget: float) -> tuple[float | None, float | None]:
    """One read that fills the budget, and the best of twenty that share it. Tuning the penalty is free."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    network = ha.compile_network(problem)
    assert network.objective is not None
    H, c, A, b = network.objective.H.merged(), network.objective.c, network.rows.A, network.rows.upper

    def sample(penalty: float, reads: int, sweeps: int) -> Any:
        Q = (H / 2 + penalty * A.T @ A).toarray() + np.diag(c - 2 * penalty * A.T @ b)
        model = dimod.BQM(Q, "BINARY")
        samples = SimulatedAnnealingSampler().sample(model, num_reads=reads, num_sweeps=sweeps, seed=0)
        return samples.record.sample[:, np.argsort(list(samples.variables))][:, : problem.size]

    def badness(penalty: float) -> float:
        values = [_best(problem, [x]) for x in sample(penalty, 8, 3000)]
        good = [problem.sign * value for value in values if value is not None]
        return float(np.mean(good)) if len(good) >= 6 else np.inf

    penalty = min(np.geomspace(30, 0.03, 21), key=badness) if len(b) else 0.0
    began = time.perf_counter()
    sample(penalty, 1, 50_000)
    sweeps = int(50_000 * budget / (time.perf_counter() - began))
    return _best(problem, sample(penalty, 1, sweeps)), _best(problem, sample(penalty, 20, sweeps // 20))


def _cp_sat(problem: ha.Problem, budget: float) -> float | None:
    improvements = cp_sat_improvements(problem, budget)
    return improvements[-1][1] if improvements else None


def cp_sat_improvements(problem: ha.Problem, budget: float, target: float | None = None) -> list[tuple[float, float]]:
    """The seconds and the objective of each of CP-SAT's solutions on one core, until one reaches the target."""
    from ortools.sat.python import cp_model

    model, Q = cp_model.CpModel(), problem.sign * problem.sparse_Q()
    x = [model.new_bool_var(f"x{i}") for i in range(problem.size)]
    for row, low, high in zip(problem.A.toarray().astype(int), problem.lower, problem.upper):
        total = sum(int(a) * x[i] for i, a in enumerate(row) if a)
        model.add_linear_constraint(total, int(max(low, -abs(row).sum())), int(min(high, abs(row).sum())))
    terms = [float(cost) * x[i] for i, cost in enumerate(problem.sign * problem.c + Q.diagonal())]
    pairs = sparse.triu(Q + Q.T, 1).tocoo()
    for i, j, cost in zip(pairs.row, pairs.col, pairs.data):
        both = model.new_bool_var("")
        model.add_bool_or([~x[i], ~x[j], both])
        model.add_implication(both, x[i])
        model.add_implication(both, x[j])
        terms.append(float(cost) * both)
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, budget
    improvements = []

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            objective = problem.objective([self.value(bit) for bit in x])
            improvements.append((self.wall_time, objective))
            if target is not None and problem.sign * (objective - target) <= 1e-9 * abs(target):
                self.stop_search()

    solver.solve(model, Recorder())
    return improvements
