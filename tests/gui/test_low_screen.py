from tests.gui.user import wait_until


def test_the_steps_keep_their_names_in_a_low_window(start_window):
    window = start_window("demo:")
    window.resize(906, 482)
    wait_until(lambda: all(step.iconSize().height() < 30 for step in window.steps.values()))
    assert window.height() == 482
    wait_until(lambda: all(step.height() >= step.sizeHint().height() for step in window.steps.values()))

    window.resize(1366, 732)
    wait_until(lambda: all(step.iconSize().height() == 30 for step in window.steps.values()))
