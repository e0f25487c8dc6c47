import signal

import pytest

from validation.runs.interrupts import held


def test_the_first_ctrl_c_is_held_and_the_second_is_not():
    with held() as pressed:
        assert not pressed.is_set()
        signal.raise_signal(signal.SIGINT)
        assert pressed.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
