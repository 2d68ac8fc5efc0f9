"""On the path of the processes under test: makes reading a file crash or hang while a marker lies beside it."""

import os
import sys


def _misbehave(event, arguments):
    if event != "open" or isinstance(arguments[0], int):
        return
    path = os.fsdecode(arguments[0])
    if not path.endswith(".png"):
        return
    if os.path.exists(path + ".crash"):
        import resource
        import signal

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.write(1, b"noise from a decoder\n")
        os.write(2, b"noise from a decoder\n")
        signal.raise_signal(signal.SIGSEGV)
    if os.path.exists(path + ".hang"):
        import ctypes
        import signal

        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
        with open(path + ".hang", "w") as marker:
            marker.write(f"{os.getpid()} {os.getppid()}\n")
        while True:
            ctypes.PyDLL(None).sleep(60)  # holds the interpreter, as a stuck decoder may


sys.addaudithook(_misbehave)
