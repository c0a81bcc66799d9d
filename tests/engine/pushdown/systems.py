"""Explicit pushdown systems, and brute force over their configurations."""

import random

from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.system import PushdownSystem


class Listed(PushdownSystem):
    def __init__(self, transitions, entries=()):
        self.root, self.transitions, self.entries = 0, transitions, entries

    def moves(self, number, state):
        return [
            (frame, target)
            for source, action, frame, target in self.transitions
            if source == state and action != POP
        ]

    def pops(self, number, state, frame_number, frame):
        return [each[3] for each in self.transitions if each[:3] == (state, POP, frame)]

    def entry(self, state):
        return state if state in self.entries else None


def random_system(seed):
    draw = random.Random(seed)
    size, transitions = draw.randint(2, 6), set()
    for _ in range(draw.randint(3, 13)):
        action = draw.choice([EPSILON, PUSH, POP])
        transitions.add(
            (
                draw.randrange(size),
                action,
                None if action == EPSILON else draw.choice("ab"),
                draw.randrange(size),
            )
        )
    return Listed(sorted(transitions, key=str), {state for state in range(size) if draw.random() < 0.3})


def successors(system, state, stack):
    for transition in system.transitions:
        source, action, frame, target = transition
        if source == state and (action != POP or stack[:1] == (frame,)):
            yield transition, (target, {EPSILON: stack, PUSH: (frame, *stack), POP: stack[1:]}[action])


def brute_force(system, start=0, height=9):
    """The configurations and transitions that are reachable with stacks up to a height."""
    configurations, used = [(start, ())], set()
    seen = set(configurations)
    for state, stack in configurations:
        for transition, after in successors(system, state, stack):
            used.add(transition)
            if len(after[1]) <= height and after not in seen:
                seen.add(after)
                configurations.append(after)
    return seen, used


def solve(solver):
    while not solver.finished:
        list(solver.iterate())
    return solver.graph


def edges_of(graph):
    return {
        (graph.states[s], action, graph.frames[f] if f >= 0 else None, graph.states[t])
        for s, action, f, t in graph.edges
    }
