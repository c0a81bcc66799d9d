"""From text to A-normal form. Every node keeps its place in the source."""
