"""End a run in good order on SIGTERM, which a scheduler sends at the time limit."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STATUS = 128 + signal.SIGTERM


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

    def watch() -> None:
        while number := receiver.recv(1):
            if number[0] == signal.SIGTERM:
                try:
                    last_steps()
                finally:
                    os._exit(STATUS)

    wakeup = signal.set_wakeup_fd(sender.fileno())
    handler = signal.signal(signal.SIGTERM, lambda *_: None)
    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, handler)
        signal.set_wakeup_fd(wakeup)
        sender.close()
        watcher.join()
        receiver.close()
