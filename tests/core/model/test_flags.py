from core.model.flags import Flag


def test_each_flag_has_its_own_label_and_meaning():
    assert len({flag.label for flag in Flag}) == len({flag.meaning for flag in Flag}) == len(Flag)


def test_a_meaning_states_the_methods_numbers():
    assert "30 kHz" in Flag.COARSE.meaning
    assert "10 dB" in Flag.NEAR_NOISE.meaning
    assert "2 seconds" in Flag.SHORT.meaning
