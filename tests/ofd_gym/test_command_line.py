"""How commands print and end."""

import io
import sys

import numpy as np
import pytest

from ofd_gym.commands.shared import run_command


@pytest.mark.parametrize(
    ("encoding", "printed"),
    [("cp1252", b"\xe9 \\u8ba2"), ("ascii", b"\\xe9 \\u8ba2"), ("utf-8", "é 订".encode())],
)
def test_what_the_outputs_encoding_lacks_is_escaped(monkeypatch, encoding, printed):
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), encoding))
    assert run_command(lambda: print("é 订", end="", flush=True)) == 0
    assert output.buffer.getvalue() == printed


def test_running_out_of_memory_gives_a_message(capsys):
    assert run_command(lambda: np.empty(2**58)) == 2
    assert capsys.readouterr().err.startswith("error: out of memory. Unable to allocate")
