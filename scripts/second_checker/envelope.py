"""‖Cz(t) − Cu(t)‖₂ ≤ gain·e^(−κt) + floor: Lemma "envelope".

The letters are those of docs/format.md; R stands for Ā. The estimate of `envelope-size` and the
size limit on eliminations guard lyapcert's memory, are no part of the proof, and are left out.
"""

from fractions import Fraction

from .encoding import Record, require
from .exact import TWO, Interval, Matrix, exp_up, magnitude, root_up, round_up, total
from .problem import Live


def general(stored: Record, height: int, width: int, rule: str = "envelope-shape") -> Matrix:
    exponents, entries = stored["exponents"], stored["entries"]["values"]
    require(len(exponents) == height and len(entries) == height * width, rule)
    rows = [entries[i * width : (i + 1) * width] for i in range(height)]
    return Matrix(
        [[n * TWO**e for n in row] for row, e in zip(rows, exponents, strict=True)], width
    )


def triangle(entries: list[int], size: int, rule: str) -> Matrix:
    require(len(entries) == size * (size + 1) // 2, rule)
    values, span = iter(entries), range(size)
    return Matrix([[Fraction(next(values) if j <= i else 0) for j in span] for i in span], size)


def symmetric(stored: Record, size: int) -> Matrix:
    exponents, entries = stored["exponents"], stored["entries"]["values"]
    require(len(exponents) == size, "envelope-shape")
    if len(entries) == size:
        lower = Matrix.diagonal([Fraction(n) for n in entries]).rows
    else:
        lower = triangle(entries, size, "envelope-shape").rows
    rows = [
        [lower[max(i, j)][min(i, j)] * TWO ** (e_i + e_j) for j, e_j in enumerate(exponents)]
        for i, e_i in enumerate(exponents)
    ]
    return Matrix(rows, size)


def require_semidefinite(S: Matrix, witness: tuple[str, Record], rule: str) -> None:
    """Lemmas "elimination" and "dominance"."""
    kind, content = witness
    if kind == "elimination":
        rows = S.rows
        while rows:
            (a, *b), *rest = rows
            require(a > 0 or (a == 0 and not any(b)), rule)
            rows = [
                [d - row[0] * b_j / a if a else d for d, b_j in zip(row[1:], b, strict=True)]
                for row in rest
            ]
        return
    weights = [row[0] for row in general(content["weights"], S.width, 1, rule).rows]
    require(all(weights), rule)
    V = Matrix.diagonal(weights)
    rest_matrix = V @ S @ V
    if content["factor"] is not None:
        L = triangle(content["factor"]["values"], S.width, rule)
        rest_matrix -= L @ L.T
    sums = rest_matrix.row_sums()
    require(all(2 * row[i] >= sums[i] for i, row in enumerate(rest_matrix.rows)), rule)


def exponential(B: Matrix, bits: int) -> tuple[Matrix, Fraction]:
    """X and ε ≥ ‖e^B − X‖∞, by Lemma "exponential"."""
    require(B.infinity_norm() < 2**120, "reduced-exponential")
    squarings = max(0, magnitude(B.infinity_norm()) + 16)
    bits += 2 * squarings
    Y, identity = B * TWO**-squarings, Matrix.identity(B.width)
    X, error, delta = identity, Fraction(1), Fraction(B.width, 2**bits)
    for k in range(bits // 15 + 1, 0, -1):
        X = (identity + Y @ X * Fraction(1, k)).rounded(bits)
        error = round_up(error * Y.infinity_norm() / k + delta)
    for _ in range(squarings):
        error = round_up((2 * X.infinity_norm() + error) * error + delta)
        require(error <= 1, "reduced-exponential")
        X = (X @ X).rounded(bits)
    return X, error


def equation(live: Live) -> tuple[Matrix, Matrix]:
    """A and β."""
    chain, m = live.chain("envelope-chain"), live.goal
    rows = [[Fraction(0)] * (m + 2) for _ in chain]
    for s, choice in enumerate(chain):
        for target, rate in choice:
            rows[s][target] += rate
            rows[s][s] -= rate
    return Matrix([row[:m] for row in rows], m), Matrix([[row[m]] for row in rows], 1)


def intervals(live: Live, proof: Record) -> list[dict[int, Interval]]:
    require(not live.forcing, "envelope-forcing")
    A, beta = equation(live)
    m, r, H = live.goal, len(proof["start"]["exponents"]), live.query["times"][-1]
    gamma, kappa, interesting = proof["growth"], proof["kappa"], live.interesting()
    require(r <= 256, "envelope-size")
    limit, P = general(proof["limit"], m, 1), general(proof["basis"], m, r)
    R, x0 = general(proof["reduced"], r, r), general(proof["start"], r, 1)
    M = symmetric(proof["metric"], m)
    G = W = P * 0
    if deflation := proof["deflation"]:
        G, W = general(deflation["feedback"], m, r), general(deflation["left_basis"], m, r)

    output = Matrix.diagonal([Fraction(s in interesting) for s in range(m)])
    require_semidefinite(M - output, proof["output_witness"], "lmi-output")
    growth = Matrix.identity(r) * (2 * gamma) - R - R.T
    require_semidefinite(growth, proof["growth_witness"], "reduced-growth")
    product = M @ (A - G @ W.T)
    decay = (product + product.T + M * (2 * kappa)) * -1
    require_semidefinite(decay, proof["decay_witness"], "lmi-decay")
    require(gamma * H <= 20_000 and -kappa * H <= 20_000, "envelope-range")

    sigma = max(Fraction(1), exp_up(gamma * H))
    xi = sigma * x0.norm()
    first = limit + P @ x0
    drift = (
        root_up(total(length**2 for length in (W.T @ A - R @ W.T).row_sums()))
        + (W.T @ beta + R @ W.T @ limit).norm()
        + xi * (R @ W.T @ P - W.T @ P @ R).norm()
    )
    eta = sigma * ((W.T @ first).norm() + H * drift)
    memory = min(H, 1 / kappa) if kappa > 0 else H * exp_up(-kappa * H)
    gain = first.norm(M)
    floor = memory * ((A @ limit + beta).norm(M) + xi * (A @ P - P @ R).norm(M) + eta * G.norm(M))

    table = []
    reach = P.infinity_norm() * x0.infinity_norm()
    for time in live.query["times"]:
        radius = gain * exp_up(-kappa * time) + floor
        wanted = magnitude(reach / radius) if radius else 1024
        X, error = exponential(R * time, 128 + min(max(wanted, 0), 1024))
        centre = (limit + P @ (X @ x0)).rows
        spread = [radius + size * error * x0.infinity_norm() for size in P.row_sums()]
        table.append({s: (centre[s][0] - spread[s], centre[s][0] + spread[s]) for s in interesting})
    return table
