"""Rooted pushdown systems and their Dyck state graphs. Nothing here knows Scheme."""
