"""Where every process of a bundle starts: the app, its engine, and its reader of files."""

import ctypes
import io
import multiprocessing
import sys

_ERROR_ICON = 0x10


def start() -> int:
    multiprocessing.freeze_support()
    if sys.argv[1:] == ["--serve-readers"]:
        from myostation.storage.formats.isolation import serve

        serve()
        return 0

    from myostation.cli.main import REFUSED, main

    if sys.platform == "win32":
        # The installer looks for this (AppMutex), so as not to replace a running copy.
        ctypes.windll.kernel32.CreateMutexW(None, False, "org.myostation.running")
    if sys.platform == "win32" and sys.stderr is None:
        # With no console, a refusal would end the program without a word.
        said = sys.stderr = io.StringIO()
        if (status := main()) == REFUSED:
            reason = said.getvalue().splitlines()[-1]
            ctypes.windll.user32.MessageBoxW(None, reason, "MyoStation", _ERROR_ICON)
        return status
    return main()


if __name__ == "__main__":
    sys.exit(start())
