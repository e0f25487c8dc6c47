import signal

import pytest

from minehaul.planning.workers.interrupts import held, sigterm_as_ctrl_c


def test_the_first_ctrl_c_is_held_and_the_second_is_not():
    with held() as pressed:
        assert not pressed.is_set()
        signal.raise_signal(signal.SIGINT)
        assert pressed.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_sigterm_is_held_too_and_interrupts_only_once():
    with sigterm_as_ctrl_c():
        with held() as pressed:
            signal.raise_signal(signal.SIGTERM)
            signal.raise_signal(signal.SIGTERM)
        assert pressed.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
