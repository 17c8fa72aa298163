import threading

from myostation.core.errors import InputError
from myostation.gui.tasks import Cancelled, Task, abandonable


def ending_of(work, cancel=False):
    heard = []
    task = Task("Working", abandonable(work), heard.append, heard.append)
    if cancel:
        task.cancel()
    task.deliver()
    return heard[0]


def test_cancel_does_not_wait_for_work_that_cannot_be_interrupted():
    never = threading.Event()
    assert isinstance(ending_of(never.wait, cancel=True), Cancelled)
    never.set()


def test_its_result_or_its_refusal_is_handed_over():
    refusal = InputError("No.")

    def refuse():
        raise refusal

    assert ending_of(lambda: 7) == 7
    assert ending_of(refuse) is refusal
