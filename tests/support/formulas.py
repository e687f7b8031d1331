"""Holds the formulas that the manual prints against the rows that the constraints make."""

import re

import numpy as np

_CELL = r"\b[a-z_]+\.[a-z_]+\b"


def _signs(text, variables):
    """For each variable, the signs that it can have once everything is moved to the left."""
    signs, depth, sign, side = {}, 0, 1, 1
    for word in re.findall(r"[a-z_']+|[()+−≤≥=]", re.sub(_CELL, "", text)):
        depth += (word == "(") - (word == ")")
        if word in "≤≥=":
            sign, side = 1, -1
        elif word in "+−" and not depth:
            sign = 1 if word == "+" else -1
        elif word in variables:
            signs.setdefault(word, set()).update({1, -1} if depth else {sign * side})
    return signs


def _fits(text, variables, present, lower, upper):
    relation = re.search("[≤≥=]", text)[0]
    if (relation == "=") != (lower == upper):
        return False
    ways = (1, -1) if relation == "=" else (1,) if (relation == "≤") == np.isinf(lower) else (-1,)
    signs = _signs(text, variables)
    return any(all(way * sign in signs.get(name, ()) for name, sign in present) for way in ways)


def wrong_formulas(model, data, instance):
    """A formula must name only real columns and all its limits, and have the variables, signs and relation of each row."""
    matrix, wrong = instance.matrix.tocsr(), []
    family_of = np.empty(matrix.shape[1], dtype=object)
    for name, family in instance.columns.items():
        family_of[family.span] = name
    cells = {f"{table.name}.{column}" for table in model.inputs for column in table.names}
    for name, declared in model.structure(data).problem.constraints.items():
        if name.startswith("rule_") or name == "keep":
            continue
        rows, named = range(matrix.shape[0])[instance.rows[name].span], set(re.findall(_CELL, declared.formula))
        limits = {cell for cell, row in instance.limits.select("limit_name", "row").rows() if row in rows}
        forms = re.split(r", (?:or|and) (?![^(]*\))", declared.formula)
        fits = declared.formula and limits <= named <= cells
        for row in rows if fits else ():
            own = matrix[[row]]
            present = {(family_of[at], np.sign(one)) for at, one in zip(own.indices, own.data, strict=True) if one}
            ends = instance.row_lower[row], instance.row_upper[row]
            fits = fits and any(_fits(form, instance.columns, present, *ends) for form in forms)
        wrong += [name] * (not fits)
    return wrong
