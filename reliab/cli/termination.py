"""End a run in good order on SIGTERM, which a scheduler sends at the time limit."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_EXIT_STATUS = 128 + signal.SIGTERM  # what a shell reports for a process that SIGTERM ends


@contextmanager
def on_sigterm(last_steps: Callable[[], None]) -> Iterator[None]:
    """Inside the block, SIGTERM runs `last_steps` and then ends the process.

    A thread does this, because Python's own handler would wait for compiled code to return.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)

    def wait_for_sigterm() -> None:
        while number := receiver.recv(1):
            if number[0] == signal.SIGTERM:
                try:
                    last_steps()
                finally:
                    os._exit(_EXIT_STATUS)

    usual_wakeup = signal.set_wakeup_fd(sender.fileno())
    usual_handler = signal.signal(signal.SIGTERM, lambda *_: None)
    (thread := threading.Thread(target=wait_for_sigterm, daemon=True)).start()
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual_handler)
        signal.set_wakeup_fd(usual_wakeup)
        sender.close()
        thread.join()
        receiver.close()
