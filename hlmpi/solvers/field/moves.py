"""Annealing by ruin and repair.

A move takes a few trips off and leaves a list of tasks: to send a vehicle somewhere, to load a
trip anew, or to find a use for a vehicle's free time. A task can displace trips, which adds tasks.
"""

import math

import numpy as np

from hlmpi.compiled import inline, kernel
from hlmpi.solvers.field.cargo import load, promise
from hlmpi.solvers.field.records import NONE, Ground, Schedule, pick, uniform
from hlmpi.solvers.field.schedule import conclude, fits, put_on, spare_trip, take_off

MOST_CHANGES = 256  # in one move, and so many tasks
_RESERVE = 32  # of these, for the task that is running


@kernel
def anneal(
    ground: Ground, schedule: Schedule, temperature: float, moves: int, P: np.ndarray
) -> int:
    """Returns the number of trips that it loaded, which is a measure of its work."""
    tally, chance, loaded = schedule.tally[0], schedule.chance, 0
    for _ in range(moves):
        allowed = -temperature * math.log(1 - uniform(chance))
        vary, before = _ruin(ground, schedule, P), 0.0
        for mending in range(3):
            loaded += 1 + run_tasks(ground, schedule, int(P[0]), vary and mending == 0, P[1])
            excess = tally.delta - allowed
            if mending == 0:
                hope = P[2] * tally.stake
                if uniform(chance) < P[3]:
                    hope = math.inf
            else:
                hope = P[4] * (before - tally.delta)
            before = tally.delta
            if excess <= 0 or excess > hope or mending == 2:
                break
            _reload_neighbours(ground, schedule, P)
        conclude(ground, schedule, tally.delta <= allowed)
    return loaded


@kernel
def run_tasks(ground: Ground, schedule: Schedule, draws: int, vary: bool, push: float) -> int:
    """Free time goes to the best of `draws` options. Returns the number of tasks."""
    tally, done = schedule.tally[0], 0
    while done < tally.tasks and _has_room(schedule):
        task = schedule.tasks[done]
        done += 1
        option, vehicle, model = task.option, task.vehicle, task.model
        if option == NONE:
            pushy = tally.changes < 6 and uniform(schedule.chance) < push
            option = _best_option(ground, schedule, vehicle, task.period, draws, pushy)
        if model != NONE and schedule.trips[model].live:
            take_off(ground, schedule, model)
        elif option != NONE and model == NONE:
            _clear_way(ground, schedule, option, vehicle)
        if option == NONE or not fits(ground, schedule, option, vehicle):
            continue
        if load(ground, schedule, option, spare_trip(schedule), model, vary and done == 1):
            put_on(ground, schedule, option, vehicle)
            if model == NONE:
                _offer_time(schedule, vehicle, task.period)
        elif done == 1 and model == NONE:
            break  # the move has lost its point
    tally.tasks = 0
    return done


@kernel
def sweep(ground: Ground, schedule: Schedule, tasks: np.ndarray, draws: int) -> None:
    """Carry out each of the tasks, whatever it costs."""
    for task in tasks:
        _add_task(schedule, task.vehicle, task.period, task.option, task.model)
        run_tasks(ground, schedule, draws, False, 0.0)
        conclude(ground, schedule, True)


@inline
def _has_room(schedule: Schedule) -> bool:
    tally = schedule.tally[0]
    return tally.changes < MOST_CHANGES - _RESERVE and tally.trips < len(schedule.order) - 1


@inline
def _add_task(schedule: Schedule, vehicle: int, period: int, option: int, model: int) -> None:
    tally = schedule.tally[0]
    if tally.tasks < len(schedule.tasks):
        task = schedule.tasks[tally.tasks]
        task.vehicle, task.period, task.option, task.model = vehicle, period, option, model
        tally.tasks += 1


@inline
def _offer_time(schedule: Schedule, vehicle: int, period: int) -> None:
    if schedule.free[vehicle, period] > 0:
        _add_task(schedule, vehicle, period, NONE, NONE)


@inline
def _reload(schedule: Schedule, k: int) -> None:
    _add_task(schedule, schedule.trips[k].vehicle, NONE, schedule.trips[k].option, k)


@inline
def _cancel(ground: Ground, schedule: Schedule, k: int) -> None:
    """Take a trip off, and look for other uses of its time."""
    take_off(ground, schedule, k)
    way = ground.options[schedule.trips[k].option]
    for period in range(way.period, way.back):
        _offer_time(schedule, schedule.trips[k].vehicle, period)


@inline
def _ruin(ground: Ground, schedule: Schedule, P: np.ndarray) -> bool:
    """Begin a move. Returns whether its first cargo is to vary from the best."""
    chance, trips = schedule.chance, schedule.tally[0].trips
    kind = uniform(chance) if trips else 1.0
    k = schedule.order[pick(chance, trips)]
    option, cancel = schedule.trips[k].option, False
    if kind < P[5]:
        _reload(schedule, k)
        return False
    if kind < P[5] + 0.05:
        if len(schedule.former):
            _restore_former(ground, schedule)
        else:
            _swap_tails(ground, schedule, schedule.trips[k].vehicle)
        return False
    if kind < P[5] + 0.05 + P[6]:
        _reload(schedule, k)
        other = _partner(ground, schedule, option, uniform(chance) < 0.5)
        other = NONE if other == k else other
    elif kind < P[5] + 0.05 + P[6] + P[7]:
        other, cancel = k, True
    else:
        if trips and uniform(chance) < P[8]:
            option, other = _variant(ground, schedule, option), k
        else:
            option = pick(chance, len(ground.options))
            other = NONE
            if uniform(chance) < P[9]:
                other = _partner(ground, schedule, option, uniform(chance) < 0.8)
        if option == NONE:
            return False
        vehicle = _vehicle_for(ground, schedule, option)
        if other == k and uniform(chance) < 0.5:
            own = schedule.trips[k].vehicle
            vehicle = own if ground.fleet_of[own] == ground.options[option].fleet else vehicle
        _add_task(schedule, vehicle, ground.options[option].period, option, NONE)
        cancel = uniform(chance) < P[10]
    if other != NONE and cancel:
        _cancel(ground, schedule, other)
    elif other != NONE:
        take_off(ground, schedule, other)
        _reload(schedule, other)
    return uniform(chance) < (0.5 if kind < P[5] + 0.05 + P[6] else P[11])


@inline
def _variant(ground: Ground, schedule: Schedule, option: int) -> int:
    """Another way to the same area at about the same time, or NONE."""
    way, chance = ground.options[option], schedule.chance
    for _ in range(12):
        fleet = way.fleet if uniform(chance) < 0.1 else pick(chance, len(ground.fleets))
        period = way.period + int(np.rint(5 * (uniform(chance) - 0.5) * uniform(chance) * 1.3))
        if 0 <= period < len(ground.period_weights):
            found = ground.option_at[fleet, period, way.area]
            if found != NONE and found != option:
                return found
    return NONE


@inline
def _vehicle_for(ground: Ground, schedule: Schedule, option: int) -> int:
    """One of the option's fleet, and rather one with time."""
    way = ground.options[option]
    fleet, best = ground.fleets[way.fleet], NONE
    for _ in range(1 + pick(schedule.chance, 6)):
        vehicle = fleet.first + pick(schedule.chance, fleet.count)
        if best == NONE or _ease(schedule, vehicle, way.period) > _ease(schedule, best, way.period):
            best = vehicle
    return best


@inline
def _ease(schedule: Schedule, vehicle: int, period: int) -> int:
    return schedule.free[vehicle, period] + (schedule.leaving[vehicle, period] != NONE)


@inline
def _partner(ground: Ground, schedule: Schedule, option: int, same_area: bool) -> int:
    """A trip that competes with the option for the area's need or the center's stock, or NONE."""
    way, chance = ground.options[option], schedule.chance
    if same_area or not ground.epochs[way.center]:
        return _arriving_near(schedule, way.area, way.arrival)
    for _ in range(min(schedule.tally[0].trips, 30)):
        k = schedule.order[pick(chance, schedule.tally[0].trips)]
        if ground.options[schedule.trips[k].option].center == way.center:
            return k
    return NONE


@inline
def _arriving_near(schedule: Schedule, area: int, period: int) -> int:
    """A random trip to the area, likely one that arrives about then; or NONE."""
    chance, periods = schedule.chance, schedule.arriving.shape[1]
    step = 1 if uniform(chance) < 0.5 else -1
    period += step * int(3 * uniform(chance) ** 2)
    for _ in range(periods):
        period = periods - 1 if period < 0 else 0 if period >= periods else period
        k, count = schedule.arriving[area, period], 0
        while k != NONE:
            k, count = schedule.trips[k].next_arriving, count + 1
        if count:
            k = schedule.arriving[area, period]
            for _ in range(pick(chance, count)):
                k = schedule.trips[k].next_arriving
            return k
        period += step
    return NONE


@inline
def _clear_way(ground: Ground, schedule: Schedule, option: int, vehicle: int) -> None:
    """Cancel trips until the option fits, if that can be."""
    while _has_room(schedule):
        k = _obstacle(ground, schedule, option, vehicle)
        if k == NONE:
            return
        _cancel(ground, schedule, k)


@inline
def _obstacle(ground: Ground, schedule: Schedule, option: int, vehicle: int) -> int:
    """A random trip that takes the vehicle's time or the route's last place, or NONE."""
    way, trips, found, seen = ground.options[option], schedule.trips, NONE, 0
    for period in range(way.period, way.back):
        if schedule.free[vehicle, period] < way.ticks <= ground.room[vehicle, period]:
            while schedule.leaving[vehicle, period] == NONE:
                period -= 1
            k = schedule.leaving[vehicle, period]
            while k != NONE:
                seen += 1
                found = k if pick(schedule.chance, seen) == 0 else found
                k = trips[k].next_leaving
            return found
    k = NONE if schedule.places[way.route] else schedule.arriving[way.area, way.arrival]
    while k != NONE:
        if ground.options[trips[k].option].route == way.route:
            seen += 1
            found = k if pick(schedule.chance, seen) == 0 else found
        k = trips[k].next_arriving
    return found


@inline
def _best_option(
    ground: Ground, schedule: Schedule, vehicle: int, period: int, draws: int, pushy: bool
) -> int:
    """The most promising for its time, of random ones and those to areas that have lost a trip.

    Unless `pushy`, it must fit as things are.
    """
    fleet, changes = ground.fleet_of[vehicle], min(schedule.tally[0].changes, 8)
    cell = fleet * len(ground.period_weights) + period
    first, count = ground.first_option[cell], ground.first_option[cell + 1]
    count -= first
    if schedule.free[vehicle, period] == 0 or count == 0:
        return NONE
    best, highest, tried = NONE, 0.0, 0
    start = pick(schedule.chance, count)
    for n in range(changes + min(count, 4 * draws)):
        if n >= changes:
            option = first + (start + (n - changes) * 7919) % count
        elif schedule.changes[n] < 0:
            lost = ground.options[schedule.trips[~schedule.changes[n]].option]
            if n == 0 and lost.fleet == fleet and lost.period == period:
                continue  # that would only undo the move
            option = ground.option_at[fleet, period, lost.area]
        else:
            continue
        if option != NONE and (fits(ground, schedule, option, vehicle) or (pushy and n < changes)):
            way = ground.options[option]
            rate = promise(ground, schedule, option) / (way.ticks * (way.back - way.period))
            rate *= 1 + 0.3 * uniform(schedule.chance)
            if rate > highest:
                best, highest = option, rate
            tried += n >= changes
            if tried == draws:
                break
    return best


@inline
def _reload_neighbours(ground: Ground, schedule: Schedule, P: np.ndarray) -> None:
    """Let other trips to the areas of this move make up for it."""
    for n in range(min(schedule.tally[0].changes, int(P[12]))):
        k = max(schedule.changes[n], ~schedule.changes[n])
        way = ground.options[schedule.trips[k].option]
        for _ in range(int(P[13])):
            other = _arriving_near(schedule, way.area, way.arrival)
            for m in range(schedule.tally[0].tasks):
                other = NONE if schedule.tasks[m].model == other else other
            if other != NONE:
                _reload(schedule, other)


@inline
def _swap_tails(ground: Ground, schedule: Schedule, one: int) -> None:
    """Two like vehicles trade all their trips from some period on, which moves their idle time."""
    fleet, periods = ground.fleets[ground.fleet_of[one]], len(ground.period_weights)
    other, cut = fleet.first + pick(schedule.chance, fleet.count), pick(schedule.chance, periods)
    for vehicle in (one, other):
        busy = schedule.free[vehicle, cut] < ground.room[vehicle, cut]
        if busy and schedule.leaving[vehicle, cut] == NONE:
            return
    for t in range(cut, periods):
        if ground.room[one, t] != ground.room[other, t]:
            return
    for t in range(cut, periods):
        for table in (schedule.free, schedule.leaving):
            table[one, t], table[other, t] = table[other, t], table[one, t]
        for vehicle in (one, other):
            k = schedule.leaving[vehicle, t]
            while k != NONE:
                schedule.trips[k].vehicle = vehicle
                k = schedule.trips[k].next_leaving


@inline
def _restore_former(ground: Ground, schedule: Schedule) -> None:
    """Send a vehicle as an earlier plan did."""
    former = schedule.former[pick(schedule.chance, len(schedule.former))]
    _add_task(schedule, former.vehicle, ground.options[former.option].period, former.option, NONE)
