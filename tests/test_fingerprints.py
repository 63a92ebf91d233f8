"""A quick share of scripts/release/fingerprints.py, which says how to record a change."""

import json

import pytest

from scripts.release import fingerprints

RECORD = json.loads(fingerprints.RECORD.read_text())
CASES = fingerprints.cases()


@pytest.mark.skipif(
    RECORD["libraries"] != fingerprints.libraries(), reason="the record is of other libraries"
)
@pytest.mark.parametrize("name", [name for name in CASES if " plain" in name])
def test_a_seeded_result_is_the_recorded_one(name):
    assert fingerprints.fingerprint(CASES[name]) == RECORD["cases"][name]
