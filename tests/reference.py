"""The model's arithmetic by the textbook: slow, plain, and sharing no code with the product."""

import heapq
import math
from collections import defaultdict

import numpy as np


def least_costs(links, turns, origin, zones):
    """Bellman-Ford over links. links: {(i, j): cost}; turns: {(i, j, k): cost, or inf}."""
    label = {link: cost for link, cost in links.items() if link[0] == origin}
    leaving = defaultdict(list)
    for link in links:
        leaving[link[0]].append(link)
    waiting = list(label)
    while waiting:
        i, j = link = waiting.pop(0)
        for onward in [] if j in zones else leaving[j]:
            cost = label[link] + turns.get((i, j, onward[1]), 0) + links[onward]
            if cost < label.get(onward, math.inf):
                label[onward] = cost
                waiting.append(onward)
    return [
        0 if zone == origin else min([math.inf, *(c for (_, j), c in label.items() if j == zone)])
        for zone in zones
    ]


def skim(links, turns, zones):
    return np.array([least_costs(links, turns, origin, zones) for origin in zones], float)


def strategy(arcs, destination, wait, zones):
    """Spiess and Florian's first pass. An arc is (tail, head, cost, frequency).

    Returns each vertex's expected cost and summed frequency, and the attractive arcs in order.
    """
    entering = defaultdict(list)
    for index, arc in enumerate(arcs):
        entering[arc[1]].append(index)
    cost, frequency = defaultdict(lambda: math.inf, {destination: 0.0}), defaultdict(float)
    heap = sorted((arcs[index][2], index) for index in entering[destination])
    taken, attractive = set(), []
    while heap:
        key, index = heapq.heappop(heap)
        tail, _, _, rate = arcs[index]
        if index in taken:
            continue
        taken.add(index)
        if key >= cost[tail]:
            continue
        if rate == math.inf:
            cost[tail] = key
            attractive = [each for each in attractive if arcs[each][0] != tail]
        elif not frequency[tail]:
            cost[tail] = key + wait / rate
        else:
            cost[tail] = (frequency[tail] * cost[tail] + rate * key) / (frequency[tail] + rate)
        frequency[tail] += rate
        attractive.append(index)
        for earlier in [] if tail in zones else entering[tail]:
            heapq.heappush(heap, (cost[tail] + arcs[earlier][2], earlier))
    return cost, frequency, attractive


def transit(arcs, wait, zones, demand):
    """Return the impedances, the expected boardings and each arc's volume."""
    impedance, boardings = np.zeros((2, len(zones), len(zones)))
    volumes = np.zeros(len(arcs))
    for column, destination in enumerate(zones):
        cost, frequency, attractive = strategy(arcs, destination, wait, zones)
        impedance[:, column] = [cost[origin] for origin in zones]
        for row, origin in enumerate(zones):
            share_at = defaultdict(float, {origin: 1.0})
            for index in reversed(attractive):
                tail, head, _, rate = arcs[index]
                share = share_at[tail] * (1 if rate == math.inf else rate / frequency[tail])
                share_at[head] += share
                volumes[index] += share * demand[row, column]
                boardings[row, column] += share * (rate < math.inf)
    return impedance, boardings, volumes


def transit_arcs(lines, walks):
    """lines: {name: (nodes, minutes, headway, boarding cost)}; walks: {(i, j): cost}."""
    arcs = {("walk", *link): (*link, cost, math.inf) for link, cost in walks.items()}
    for name, (nodes, minutes, headway, boarding) in lines.items():
        for n, time in enumerate(minutes):
            arcs["board", name, n] = nodes[n], (name, n), boarding, 1 / headway
            arcs["ride", name, n] = (name, n), (name, n + 1), time, math.inf
            arcs["alight", name, n] = (name, n + 1), nodes[n + 1], 0, math.inf
    return arcs
