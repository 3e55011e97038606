"""The model, one station at a time, in plain NumPy. It shares no code with the engine, which is checked against it.

It takes a scenario laid out as a file, with explicit series for demand and wind. The benchmarks use it as the baseline.
"""

import math

import numpy as np

HUGE = 1e100


def marginal_cost(station, power, scale, shape):
    if station["kind"] == "thermal":
        return 2 * station["quadratic"] * power + station["linear"]
    if station["kind"] == "piecewise":
        points = station["points"]
        end = next((k for k in range(1, len(points)) if power <= points[k][0]), len(points) - 1)
        return (points[end][1] - points[end - 1][1]) / (points[end][0] - points[end - 1][0])
    speed = station["cut_in"] + (station["rated_speed"] - station["cut_in"]) * power / station["rated_power"]
    enough = math.exp(-((speed / scale) ** shape)) - math.exp(-((station["cut_out"] / scale) ** shape))
    enough = enough if power <= station["rated_power"] else 0.0
    return station["linear"] - station["surplus_penalty"] * enough + station["shortfall_penalty"] * (1 - enough)


# A rule gets the own value followed by the messages, their weights, b, and which are attackers' if it is told.


def weighted_mean(values, weights, b=0, liars=None):
    return weights @ values


def trimmed_mean(values, weights, b, liars):
    kept = np.sort(values[1:])[b : len(values) - 1 - b]
    return (values[0] + kept.sum()) / (1 + len(kept))


def median(values, weights, b, liars):
    return np.median(values)


def ios(values, weights, b, liars):
    for _ in range(b):
        farthest = 1 + np.argmax(np.abs(values[1:] - weights @ values / weights.sum()))
        values, weights = np.delete(values, farthest), np.delete(weights, farthest)
    return weights @ values / weights.sum()


def scc(values, weights, b, liars):
    if b == 0:
        return weights @ values
    offsets = values - values[0]
    if liars is None:
        liars = np.zeros(len(values), dtype=bool)
        liars[1 + np.argsort(-np.abs(offsets[1:]), kind="stable")[:b]] = True
    radius = math.sqrt(weights[~liars] @ offsets[~liars] ** 2 / weights[liars].sum())
    return values[0] + weights @ np.clip(offsets, -radius, radius)


def arc(values, b, own_too):
    first = 0 if own_too else 1
    threshold = np.sort(np.abs(values[first:]))[-1 - b]
    return np.concatenate([values[:first], np.clip(values[first:], -threshold, threshold)])


RULES = {"tm": trimmed_mean, "median": median, "ios": ios, "scc": scc}


class Model:
    """One defence's run. `noise(attack)` gives a Gaussian attack's standard normal draws."""

    def __init__(self, scenario, defence, first_power, first_dual, noise=None):
        self.scenario, self.defence, self.noise = scenario, defence, noise
        self.stations, self.settings = scenario["stations"], scenario["algorithm"]
        self.size = len(self.stations)
        self.number = {station["name"]: i for i, station in enumerate(self.stations)}
        near = [set() for _ in self.stations]
        for one, other in scenario["links"]:
            near[self.number[one]].add(self.number[other])
            near[self.number[other]].add(self.number[one])
        self.heard = [np.array([i, *sorted(others)]) for i, others in enumerate(near)]
        self.weights = []
        for others in near:
            row = [1 / (max(len(others), len(near[j])) + self.settings["metropolis_offset"]) for j in sorted(others)]
            self.weights.append(np.array([1 - sum(row), *row]))
        sizes = np.array([each["p_max"] if scenario["shares"] == "capacity" else 1.0 for each in self.stations])
        self.shares = sizes / sizes.sum()
        self.power, self.dual = np.array(first_power, dtype=float), np.full(self.size, float(first_dual))
        self.first_dual, self.first_halves, self.last_inboxes = first_dual, [], None
        self.dead, self.cuts = set(), []

    def run(self):
        """Power and dual at the start of every step."""
        powers, duals = [], []
        for t in range(self.scenario["steps"]):
            powers.append(self.power)
            duals.append(self.dual)
            active = [each for each in self.scenario["attacks"] if each["start"] <= t < each.get("stop", math.inf)]
            self.attack_of = {self.number[name]: attack for attack in active for name in attack["stations"]}
            self.attacking = np.array([i in self.attack_of for i in range(self.size)])
            self.demand = self.scenario["demand"]["values"][t] * self.shares
            for _ in range(self.settings["rounds"]):
                self.round(t)
        return np.array(powers), np.array(duals)

    def half_step(self, i, power):
        change = (power - self.demand[i]) / self.size - self.settings["theta"] * self.dual[i]
        return self.dual[i] + self.settings["beta"] * change

    def round(self, t):
        wind = self.scenario.get("wind")
        weather = (wind["scale"][t], wind["shape"][t]) if wind else (1, 1)
        self.half, power = np.empty(self.size), np.empty(self.size)
        for i, station in enumerate(self.stations):
            self.half[i] = self.half_step(i, self.power[i])
            slope = marginal_cost(station, self.power[i], *weather) + self.dual[i] / self.size
            power[i] = min(max(self.power[i] - self.settings["alpha"] * slope, station["p_min"]), station["p_max"])
        if len(self.first_halves) == t:
            self.first_halves.append(self.half)
        self.missing = set()
        inboxes = [self.inbox(i, t) for i in range(self.size)]
        if self.defence["kind"].startswith("audit"):
            self.audit(inboxes, t)
        self.dual, self.power = np.array([self.aggregate(i, inboxes[i]) for i in range(self.size)]), power

    def inbox(self, i, t):
        values = self.half[self.heard[i]]
        for slot in np.flatnonzero(self.attacking[self.heard[i]]):
            j = self.heard[i][slot]
            attack = self.attack_of[j]
            targeted = self.stations[i]["name"] in attack["targets"] if "targets" in attack else not self.attacking[i]
            if targeted if j != i else attack["kind"] == "impostor":
                lie = self.lie(attack, j, i, t)
                values[slot] = min(max(lie, -HUGE), HUGE) if math.isfinite(lie) else self.half[i]
                if not math.isfinite(lie):
                    self.missing.add((j, i))
        return values

    def lie(self, attack, j, i, t):
        kind = attack["kind"]
        if kind == "constant":
            return attack["value"]
        honest = ~self.attacking[self.heard[i]] | (self.heard[i] == i)
        values, weights, own = self.half[self.heard[i]][honest], self.weights[i], self.half[i]
        return {
            "gaussian": lambda: attack["mean"] + attack["std"] * self.noise(attack)[t],
            "series": lambda: attack["values"][t],
            "scale": lambda: attack["factor"] * values.mean(),
            "alie": lambda: values.mean() + attack["z"] * values.std(),
            "edge": lambda: values.max() if attack["price"] == "low" else values.min(),
            "dissensus": lambda: own - attack["strength"] * (weights[honest] @ (values - own)) / weights[~honest].sum(),
            "replay": lambda: self.first_halves[max(t - attack["delay"], 0)][j],
            "drift": lambda: self.half[j] + attack["rate"] * (t - attack["start"]),
            "impostor": lambda: self.half_step(j, self.stations[j]["p_" + attack["claims"]]),
            "accomplice": lambda: self.half[j],
            "silent": lambda: math.nan,
            "garbage": lambda: [math.nan, math.inf, -math.inf, 1e308, -1e308][(t - attack["start"]) % 5],
        }[kind]()

    def weights_without(self, i, ignored):
        weights = np.where(ignored, 0.0, self.weights[i])
        weights[0] += self.weights[i][ignored].sum()
        return weights

    def live_weights(self, i):
        return self.weights_without(i, np.array([frozenset((i, j)) in self.dead for j in self.heard[i]]))

    def audit(self, inboxes, t):
        failed = [
            (t, i, j)
            for i in np.flatnonzero(~self.attacking)
            for slot, j in enumerate(self.heard[i])
            if slot and frozenset((i, j)) not in self.dead and not self.is_possible(i, slot, inboxes[i][slot])
        ]
        self.cuts += failed
        self.dead |= {frozenset((i, j)) for _, i, j in failed}
        self.last_inboxes = inboxes

    def is_possible(self, i, slot, message):
        j, beta, dual = self.heard[i][slot], self.settings["beta"], self.first_dual
        if self.last_inboxes:
            dual = self.live_weights(j) @ np.array([self.last_inboxes[i][slot], *self.last_inboxes[j][1:]])
        implied = self.demand[j] + self.size * ((message - dual) / beta + self.settings["theta"] * dual)
        low, high = self.stations[j]["p_min"], self.stations[j]["p_max"]
        if self.defence["kind"] == "audit_metered":
            low, high = self.power[j] - self.defence["tolerance"], self.power[j] + self.defence["tolerance"]
        rounding = 1e-12 * self.size * (abs(dual) + 1) / beta
        return (j, i) not in self.missing and low - rounding <= implied <= high + rounding

    def aggregate(self, i, values):
        kind, weights = self.defence["kind"], self.weights[i]
        if kind.startswith("audit"):
            return weighted_mean(values, self.live_weights(i))
        if kind == "mean" or self.attacking[i]:
            return weighted_mean(values, weights)
        if kind == "central":
            return self.half[~self.attacking].mean()
        liars, n = self.attacking[self.heard[i]], len(values) - 1
        if kind == "perfect":
            return weighted_mean(values, self.weights_without(i, liars))
        bound = self.defence.get("bound", 0)
        b = int(liars.sum()) if bound == "told" else min(bound, n)
        if kind.endswith("_arc") and b:
            if b == n:
                return values[0]
            values = arc(values, b, self.defence["arc_clips_own"])
        return RULES[kind.removesuffix("_arc")](values, weights, b, liars if bound == "told" else None)
