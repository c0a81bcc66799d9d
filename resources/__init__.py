"""Data only: `engine.base.shipped` finds this folder."""
