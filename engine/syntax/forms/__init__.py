"""Special forms that are rewritten by code. Each module is loaded when one of its forms is used."""
