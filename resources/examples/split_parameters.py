"""A policy: parameters get one address for each call site, and all else gets just one."""


def allocate(variable, step, history):
    return step.at if step.kind == "call" and variable.name else ()
