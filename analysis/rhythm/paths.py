"""The best sequence of states (the Viterbi algorithm)."""

import numpy as np

from analysis.arrays import Floats, Integers


def best_path(scores: Floats, move_costs: Floats) -> Integers:
    """The states that gather the most of `scores` (steps, states), less `move_costs` (to, from)."""
    states = np.arange(scores.shape[1])
    came_from = np.zeros(scores.shape, np.int16)
    total = scores[0]
    for step in range(1, len(scores)):
        options = total - move_costs
        came_from[step] = options.argmax(axis=1)
        total = options[states, came_from[step]] + scores[step]
    path = [int(total.argmax())]
    for origins in came_from[:0:-1]:
        path.append(int(origins[path[-1]]))
    return np.array(path[::-1])
