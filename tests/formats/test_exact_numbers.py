"""Small models with decimals, shifted bounds and wide weights, in each format, against brute force in fractions."""

import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction

import dimod
import pytest

import hopfield_analog as ha
from hopfield_analog.solvers.exact import enumeration

SEEDS = range(40)


def drawn(seed, wide):
    """Costs, ranges and rows. Each row is tight at some point, which a lost digit would cut off."""
    rng = random.Random(seed)
    lows = [rng.choice([0, 0, -3, 10_000, 123_456_789]) for _ in range(3)]
    ranges = [(low, low + rng.randint(1, 5)) for low in lows]
    point = [rng.randint(*ends) for ends in ranges]

    def number():
        return Decimal(rng.randint(-99_999, 99_999) or 1).scaleb(-rng.randint(0, 3))

    costs, rows = [number() for _ in ranges], []
    if wide:
        costs[0] = Decimal(10**17 + rng.randint(1, 9))
    for _ in range(2):
        a = [number() for _ in ranges]
        rows.append((a, rng.choice(["<=", "<=", ">=", "="]), sum(k * v for k, v in zip(a, point))))
    return costs, ranges, rows


def dot(a, values):
    return sum(Fraction(k) * value for k, value in zip(a, values))


def optima(costs, ranges, rows):
    holds = {"<=": lambda d: d <= 0, ">=": lambda d: d >= 0, "=": lambda d: d == 0}
    points = itertools.product(*(range(low, high + 1) for low, high in ranges))
    found = {p: dot(costs, p) for p in points if all(holds[sense](dot(a, p) - Fraction(b)) for a, sense, b in rows)}
    return min(found.values()), {p for p, value in found.items() if value == min(found.values())}


def as_lp(costs, ranges, rows):
    def total(a):
        return " ".join(f"{k:+f} v{j}" for j, k in enumerate(a))

    lines = ["Minimize", total(costs), "Subject To", *(f" {total(a)} {sense} {b:f}" for a, sense, b in rows)]
    lines += ["Bounds", *(f" {low} <= v{j} <= {high}" for j, (low, high) in enumerate(ranges))]
    return "\n".join([*lines, "General", " v0 v1 v2", "End"])


def as_mps(costs, ranges, rows):
    lines = ["NAME", "ROWS", " N cost", *(f" {'LGE'['<>='.index(row[1][0])]} r{i}" for i, row in enumerate(rows))]
    lines += ["COLUMNS", " M 'MARKER' 'INTORG'"]
    for j, cost in enumerate(costs):
        lines += [f" v{j} cost {cost:f}", *(f" v{j} r{i} {row[0][j]:f}" for i, row in enumerate(rows))]
    lines += [" M 'MARKER' 'INTEND'", "RHS", *(f" b r{i} {row[2]:f}" for i, row in enumerate(rows)), "BOUNDS"]
    lines += [f" {kind} b v{j} {end}" for j, ends in enumerate(ranges) for kind, end in zip(("LO", "UP"), ends)]
    return "\n".join([*lines, "ENDATA"])


def sides(rows):
    return ([f"{b:f}" if sense != own else far for _, sense, b in rows] for own, far in (("<=", "-inf"), (">=", "inf")))


def as_toml(costs, ranges, rows):
    lower, upper = sides(rows)
    keys = {
        "c": [f"{k:f}" for k in costs],
        "A": [[f"{k:f}" for k in row[0]] for row in rows],
        "lower": lower,
        "upper": upper,
    }
    integers = ", ".join(f"x{j + 1} = {list(ends)}" for j, ends in enumerate(ranges))
    return "\n".join(
        ["[problem]", *(f"{k} = {v}".replace("'", "") for k, v in keys.items()), f"integers = {{{integers}}}"]
    )


def as_qplib(costs, ranges, rows):
    def vector(values):
        return ["0", str(len(values)), *(f"{k + 1} {value}".replace("inf", "1e30") for k, value in enumerate(values))]

    entries = [f"{i + 1} {j + 1} {k:f}" for i, row in enumerate(rows) for j, k in enumerate(row[0])]
    lines = ["drawn", "LIL", "minimize", "3", "2", *vector([f"{k:f}" for k in costs]), "0", "6", *entries, "1e30"]
    for values in (*sides(rows), *zip(*ranges)):
        lines += vector(values)
    return "\n".join([*lines, *["0"] * 8])


def as_cqm(costs, ranges, rows):
    cqm, values = (
        dimod.CQM(),
        [dimod.Integer(j, lower_bound=low, upper_bound=high) for j, (low, high) in enumerate(ranges)],
    )
    cqm.set_objective(sum(float(k) * v for k, v in zip(costs, values)))
    for a, sense, b in rows:
        cqm.add_constraint(
            sum(float(k) * v for k, v in zip(a, values)),
            sense=sense.replace("=", "==") if sense == "=" else sense,
            rhs=float(b),
        )
    return cqm.to_file().read()


@pytest.mark.parametrize("by_highs", [False, True])
@pytest.mark.parametrize(
    ("write", "wide"),
    [
        (as_lp, False),
        (as_lp, True),
        (as_mps, False),
        (as_mps, True),
        (as_toml, False),
        (as_qplib, False),
        (as_cqm, False),
    ],
)
def test_a_proof_is_of_the_users_own_numbers(write, wide, by_highs, tmp_path, monkeypatch):
    if by_highs:
        monkeypatch.setattr(enumeration, "MOST_VARIABLES", 0)
    path, proofs = tmp_path / f"a.{write.__name__[3:]}", 0
    for seed in SEEDS[:: 1 + 2 * by_highs]:
        model = drawn(seed, wide)
        path.write_bytes(text.encode() if isinstance(text := write(*model), str) else text)
        (best, points), result = optima(*model), ha.solve(path, solver="exact")
        values = tuple(result.answer.values())
        assert result.objective == float(dot(model[0], values)), seed
        if result.runs[0].proven or not by_highs:
            assert values in points and result.objective == float(best), seed
        proofs += result.runs[0].proven
    # A float cannot hold every right-hand side, and HiGHS cannot rank every objective.
    assert proofs >= (0 if wide else 8) if by_highs else proofs >= (40 if write in (as_lp, as_mps) else 25)


def wide_weights(seed, count):
    rng = random.Random(seed)
    return [rng.choice([10**17, rng.randint(1, 9), rng.randint(1, 9), rng.randint(1, 9)]) for _ in range(count)], rng


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_a_huge_weight_swallows_no_clause_edge_or_coupling(seed, tmp_path):
    (weights, rng), points = wide_weights(seed, 6), list(itertools.product((0, 1), repeat=4))
    clauses = [[k * rng.choice([-1, 1]) for k in rng.sample(range(1, 5), rng.randint(1, 3))] for _ in weights]
    pairs = list(itertools.combinations(range(4), 2))
    signed = [w * rng.choice([-1, 1]) for w in weights]
    spins = dimod.BQM({k: k + 1 for k in range(4)}, dict(zip(pairs, map(float, signed))), 0, "SPIN")
    files = {
        "a.wcnf": (
            "p wcnf 4 6\n" + "".join(f"{w} {' '.join(map(str, c))} 0\n" for w, c in zip(weights, clauses)),
            lambda x: sum(w for w, c in zip(weights, clauses) if not any(x[abs(k) - 1] == (k > 0) for k in c)),
        ),
        "a.mc": (
            "".join(f"{i} {j} {w}\n" for (i, j), w in zip(pairs, signed)),
            lambda x: -sum(w for (i, j), w in zip(pairs, signed) if x[i] != x[j]),
        ),
        "a.json": (
            json.dumps(spins.to_serializable()),
            lambda x: (
                sum(w * (2 * x[i] - 1) * (2 * x[j] - 1) for (i, j), w in zip(pairs, signed))
                + sum((k + 1) * (2 * x[k] - 1) for k in range(4))
            ),
        ),
    }
    for name, (text, cost) in files.items():
        (tmp_path / name).write_text(text)
        result = ha.solve(tmp_path / name, solver="exact")
        assert result.runs[0].proven and cost(result.x) == min(map(cost, points)), name
        assert result.problem.sign * result.objective == float(cost(result.x))


def test_a_huge_coefficient_hides_no_miss_and_a_lost_digit_is_refused():
    problem = ha.cop2([-1, -1], A=[[1e17, 1]], upper=[1e17])
    assert (problem.violated([1, 1]), problem.violated([1, 0])) == (("row1",), ())
    assert ha.solve(problem, solver="exact").objective == -1
    with pytest.raises(ha.InputError, match="100000000000000003, whose last digits"):
        ha.cop2([10**17 + 3, 1])
