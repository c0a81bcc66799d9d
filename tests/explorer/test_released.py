"""What programs written against the first release rely on is still there."""

import json
from pathlib import Path

import pytest

from tests.explorer import interface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_of_the_released_interface_has_gone_or_changed_its_type(part):
    today = getattr(interface, part)()
    missing = []
    for name, facts in RELEASED[part].items():
        # A key that was null has only to be there.
        kept = {*today.get(name, ()), *(f"{fact.partition(': ')[0]}: any" for fact in today.get(name, ()))}
        missing += [(name, fact) for fact in facts if fact not in kept]
    assert missing == []
