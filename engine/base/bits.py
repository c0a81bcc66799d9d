"""Sets of small integers, kept as the bits of one big integer."""

from __future__ import annotations


def members(bits: int) -> list[int]:
    """The positions of the set bits, lowest first."""
    if not bits & (bits - 1):
        return [bits.bit_length() - 1] if bits else []
    found = []
    if bits.bit_count() < 12:
        while bits:
            top = bits.bit_length() - 1
            found.append(top)
            bits ^= 1 << top
        found.reverse()
        return found
    # Clearing bits one at a time copies the integer each time; reading its digits does not.
    position = -1
    for gap in bin(bits)[:1:-1].split("1")[:-1]:
        position += len(gap) + 1
        found.append(position)
    return found
