"""The derivative of a dlog form along the kinematics, without double poles.

Differentiate with the frame's own L_j held fixed. With L_a = sum c_j L_j + r,

    d(u e_I) / u = sum_a lambda_a [dlog(r) (e_I - sum_j e_(I, j -> a)) + sum_j dlog(c_j) e_(I, j -> a)].
"""

from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.sparse import add_multiple, add_term
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.tableau import Tableau
from ibpws.cohomology.wedge import Vector, exchange

Residues = dict[Rational, Vector]
"""The sum of dlog(letter) * vector."""


def derivative(reducer: Reducer, vector: Vector, origins: dict[int, Tableau]) -> Residues:
    """Return d(u * vector) / u on frames, for a vector whose coefficients are free of the kinematics.

    `origins` receives, for each new frame, a tableau from which its model is one pivot away.
    """
    arrangement = reducer.arrangement
    moving_slopes = not arrangement.has_constant_slopes
    by_argument: Residues = {}
    for base, exponent in reducer.twist.prefactors:
        add_multiple(by_argument.setdefault(base, {}), exponent, vector)
    for frame, coefficient in vector.items():
        model, moves = (frame, {}) if frame in arrangement.tableaux else arrangement.parallels.model(frame)
        tableau = arrangement.tableau(model)
        for a, exponent in reducer.normal_form.twisted:
            if frame >> a & 1:
                continue
            weight = coefficient * exponent
            offset, circuit = tableau.moved_row(a, moves)
            if offset is not ZERO:
                residue, negative = by_argument.setdefault(offset, {}), -weight
                add_term(residue, frame, weight)
                for j in circuit:
                    other, sign = exchange(frame, j, a)
                    origins[other] = tableau
                    add_term(residue, other, negative if sign > 0 else weight)
            if moving_slopes:
                for j, slope in tableau.slopes[a].items():
                    other, sign = exchange(frame, j, a)
                    add_term(by_argument.setdefault(slope, {}), other, weight * sign)
    residues: Residues = {}
    for argument, residue in by_argument.items():
        powers = argument.factor()[1]
        for letter, power in powers.items():
            if power == len(powers) == 1 and letter not in residues:
                residues[letter] = residue
            else:
                add_multiple(residues.setdefault(letter, {}), power, residue)
    return {letter: residue for letter, residue in residues.items() if residue and letter.symbols}


def reduced_derivative(reducer: Reducer, vector: Vector) -> Residues:
    """Return `derivative` in normal form."""
    origins: dict[int, Tableau] = {}
    residues = derivative(reducer, vector, origins).items()
    return {letter: image for letter, residue in residues if (image := reducer.normal_form(residue, None, origins))}
