"""Eqs. (1)-(9) and (30) in loops and fractions. It shares no code with the kernels."""

from fractions import Fraction
from itertools import product


def evaluate(instance, plan):
    """The loss, and each violated constraint as (equation, {unit: magnitude})."""
    s, v = plan.quantity.tolist(), plan.vehicles.tolist()
    fleet, routes = instance.fleet.tolist(), instance.routes.tolist()
    goods, types = list(enumerate(instance.commodities)), list(enumerate(instance.vehicles))
    periods, centers = range(instance.periods), range(len(instance.centers))
    areas = range(len(instance.areas))
    loss, violated = Fraction(0), []

    def require(equation, **excess):
        if over := {unit: amount for unit, amount in excess.items() if amount > 0}:
            violated.append((equation, over))

    for j, (c, _) in product(areas, goods):
        level = int(instance.inventory[j, c])
        for t in periods:
            delivered = sum(s[t][i][j][m][c] for i in centers for m in range(len(instance.modes)))
            demand = int(instance.demand[t, j, c])
            loss += instance.importance[j][c] * (demand - delivered - level) ** 2
            level += delivered - demand
            if instance.shortage == "forbidden":
                require(9, units=-level)

    for t, i, (m, mode) in product(periods, centers, enumerate(instance.modes)):
        own = [(o, vehicle) for o, vehicle in types if vehicle.mode == mode]
        kg = sum(s[t][i][j][m][c] * good.weight_kg for j in areas for c, good in goods)
        m3 = sum(s[t][i][j][m][c] * good.volume_m3 for j in areas for c, good in goods)
        require(4, kg=kg - sum(fleet[t][i][o] * vehicle.load_kg for o, vehicle in own))
        require(5, m3=m3 - sum(fleet[t][i][o] * vehicle.volume_m3 for o, vehicle in own))
        for j, (c, good) in product(areas, goods):
            load = sum(v[t][i][j][o][c] * vehicle.load_kg for o, vehicle in own)
            space = sum(v[t][i][j][o][c] * vehicle.volume_m3 for o, vehicle in own)
            sent = s[t][i][j][m][c]
            require(6, kg=sent * good.weight_kg - load, m3=sent * good.volume_m3 - space)
        for j in areas:
            traffic = sum(v[t][i][j][o][c] for o, _ in own for c, _ in goods)
            require(7, vehicles=traffic - routes[t][i][j][m])
        for o, _ in own:
            used = sum(v[t][i][j][o][c] for j in areas for c, _ in goods)
            require(8, vehicles=used - fleet[t][i][o])
    return loss, violated


def magnitudes(violated):
    """The summed violations in kg, m3, vehicles and units."""
    units = ("kg", "m3", "vehicles", "units")
    return [sum(over.get(unit, 0) for _, over in violated) for unit in units]
