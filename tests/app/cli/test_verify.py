import re
from pathlib import Path


def test_counts_the_answers_that_it_compared(nearmost, town_file):
    status, out, _ = nearmost("verify", town_file, "--samples", 5, "--seed", 3)
    assert status == 0
    assert re.search(r"^[1-9][\d,]* answers agree", out, re.MULTILINE)


def test_one_changed_bit_fails(refusal, town_file):
    content = bytearray(town_file.read_bytes())
    content[len(content) // 2] ^= 1
    Path("altered.pkl").write_bytes(content)
    assert "altered.pkl" in refusal("verify", "altered.pkl")
