"""From a snapshot to a figure: what to show, where it goes, how it looks, and file formats."""
