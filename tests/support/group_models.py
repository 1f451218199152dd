"""Models with groups of agents, as keywords of `from_matrices`."""

import re

import numpy as np

_PARTS = {"": "now", "+": "lead", "-": "lag", "^": "estimate"}


def keywords(variables, deviations, equations, groups):
    """Each equation is a tag and its terms: "x" is today's value, "x+" a lead, "x-" a lag and "x^" an estimate."""
    variables = variables.split()
    shocks = list(deviations)
    found = {part: np.zeros((len(variables), len(variables))) for part in _PARTS.values()}
    found["impact"] = np.zeros((len(variables), len(shocks)))
    for row, (_, terms) in enumerate(equations):
        for term, weight in terms.items():
            name, mark = re.fullmatch(r"(\w+)(\W?)", term).groups()
            if name in shocks:
                found["impact"][row, shocks.index(name)] = weight
            else:
                found[_PARTS[mark]][row, variables.index(name)] = weight
    covariance = np.diag(np.array(list(deviations.values()), dtype=float) ** 2)
    names = {"variables": variables, "shocks": shocks, "shock_covariance": covariance}
    return found | names | {"agents": [tag for tag, _ in equations], "groups": groups}


def woodford(share=0.15, noise=2.0, observe=("q",)):
    equations = [
        ("firms", {"p": -1, "p^": 1 - share, "q^": share}),
        (None, {"q": -1, "q-": 1, "u": 1}),
        (None, {"y": -1, "q": 1, "p": -1}),
    ]
    firms = {"observe": observe, "private_noise": dict.fromkeys(observe, noise)}
    return keywords("p q y", {"u": 1}, equations, {"firms": firms})


def beauty_contest():
    equations = [
        ("players", {"a": -1, "v^": 1}),
        ("nature", {"v": -1, "x": 1, "a+": 0.5, "v+": 0.4}),
        (None, {"x": -1, "x-": 0.8, "e": 1}),
    ]
    groups = {"players": {"observe": ["x"], "private_noise": {"x": 2}}, "nature": {"observe": "all"}}
    return keywords("a v x", {"e": 1}, equations, groups)


def timing():
    equations = [
        ("households", {"x": -1, "x+": 1, "i": -1, "pie+": 1}),
        ("firms", {"pie": -1, "pie+": 0.99, "x^": 0.2, "u": 1}),
        (None, {"i": -1, "pie": 1.5, "v": 1}),
        (None, {"u": -1, "u-": 0.7, "eu": 1}),
        (None, {"v": -1, "v-": 0.5, "ev": 1}),
    ]
    groups = {"households": {"observe": "all"}, "firms": {"observe": ["u"], "knows_past": True}}
    return keywords("x pie i u v", {"eu": 1, "ev": 1}, equations, groups)


THREE_GROUPS = {"kap": 0.2, "phi": 1.5, "phx": 0.5, "rd": 0.8, "ru": 0.6, "sd": 2.0, "su": 1.0, "sx": 1.0, "sp": 0.5}


def three_groups(survey=False, **changes):
    p = THREE_GROUPS | changes
    equations = [
        ("households", {"x": -1, "x+": 1, "i": -1, "pie+": 1, "d": 1}),
        ("firms", {"pie": -1, "pie+": 0.99, "x^": p["kap"], "u^": 1}),
        ("bank", {"i": -1, "pie^": p["phi"], "x^": p["phx"], "em": 1}),
        (None, {"d": -1, "d-": p["rd"], "ed": 1}),
        (None, {"u": -1, "u-": p["ru"], "eu": 1}),
        (None, {"xo": -1, "x": 1, "ex": 1}),
        (None, {"po": -1, "pie": 1, "ep": 1}),
    ] + [("firms", {"survey": -1, "pie+": 1})] * survey
    groups = {
        "households": {"observe": ["d", "i"]},
        "firms": {"observe": ["x", "u", "i"], "private_noise": {"x": p["sd"], "u": p["su"]}},
        "bank": {"observe": ["xo", "po"]},
    }
    deviations = {"ed": 1, "eu": 0.5, "em": 0.25, "ex": p["sx"], "ep": p["sp"]}
    return keywords("x pie i d u xo po" + " survey" * survey, deviations, equations, groups)


def fisher():
    equations = [
        ("public", {"i": -1, "r": 1, "pie+": 1}),
        ("bank", {"i": -1, "pie^": 1.5}),
        (None, {"r": -1, "r-": 0.8, "er": 1}),
        (None, {"po": -1, "pie": 1, "ep": 1}),
    ]
    groups = {"public": {"observe": "all"}, "bank": {"observe": ["po"]}}
    return keywords("pie i r po", {"er": 1, "ep": 10}, equations, groups)


def random_groups(seed, size=5, shocks=4, feedback=0.3):
    """Expectations feed back mildly, so that plain iteration converges too."""
    random = np.random.default_rng(seed)

    def scaled(norm):
        matrix = random.normal(size=(size, size)) * (random.random((size, size)) < 0.7)
        return norm * matrix / np.linalg.norm(matrix, 2)

    variables = [f"y{i + 1}" for i in range(size)]
    names = [f"e{i + 1}" for i in range(shocks)]
    groups = {}
    for name in ("a", "b", "c")[: random.integers(2, 4)]:
        observe = [str(each) for each in random.choice(variables + names[:1], random.integers(0, 3), replace=False)]
        noise = {each: random.uniform(0.5, 2) for each in observe if random.random() < 0.5}
        groups[name] = {"observe": observe, "private_noise": noise, "knows_past": random.random() < 0.2}
    if random.random() < 0.3:
        groups["a"] = {"observe": "all"}
    root = np.eye(shocks) + 0.3 * random.normal(size=(shocks, shocks))
    return {
        "now": scaled(0.2) - np.eye(size),
        "lag": scaled(0.3) + np.diag(random.uniform(0, 0.35, size)),
        "lead": scaled(feedback),
        "estimate": scaled(feedback),
        "impact": random.normal(size=(size, shocks)),
        "shock_covariance": root @ root.T,
        "variables": variables,
        "shocks": names,
        "agents": [list(groups)[row % len(groups)] for row in range(size)],
        "groups": groups,
    }
