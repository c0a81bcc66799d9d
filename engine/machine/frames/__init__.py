"""Flat closures and locals in the stack frame: activations, and the tests that narrow their variables."""
