"""The real program in a pseudo-terminal, and the screen that a person would see."""

import os
import re
import signal
import sys
import time

import pytest

pexpect, pyte = pytest.importorskip("pexpect"), pytest.importorskip("pyte")
TAB, ENTER, UP, CTRL_C, CTRL_D = "\t", "\r", "\x1b[A", "\x03", "\x04"
PAGE_DOWN, SHIFT_RIGHT = "\x1b[6~", "\x1b[1;2C"
_PATIENCE = 100  # seconds; a first use of a kernel compiles it


class Terminal:
    def __init__(self, *arguments, size=(80, 24), **settings):
        self.screen = pyte.Screen(*size)
        self._stream, self.raw = pyte.Stream(self.screen), ""
        self._process = pexpect.spawn(
            sys.executable,
            ["-m", "mapocho", *map(str, arguments)],
            env=os.environ
            | {"TERM": "xterm", "PYTHONUTF8": "1", "COLUMNS": "", "LINES": ""}
            | settings,
            encoding="utf-8",
            dimensions=size[::-1],
            # A test run in the background would hand on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self._process.delaybeforesend = None
        self.screen.write_process_input = self._process.send  # where the cursor is, if asked

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display)

    @property
    def line(self):
        """What stands before the cursor."""
        row = self.screen.buffer[self.screen.cursor.y]
        return "".join(row[column].data for column in range(self.screen.cursor.x))

    def _read(self):
        try:
            data = self._process.read_nonblocking(65536, 0.05)
        except (pexpect.TIMEOUT, pexpect.EOF):
            return False
        self.raw += data
        self._stream.feed(data)
        return True

    def until(self, holds):
        deadline = time.monotonic() + _PATIENCE
        while self._read() or not holds():
            assert time.monotonic() < deadline, self.text
        return self

    def shows(self, pattern):
        return self.until(lambda: re.search(pattern, self.text, re.MULTILINE))

    def asks(self, prompt):
        return self.until(lambda: self.line.endswith(f"{prompt} "))

    def press(self, keys):
        self._process.send(keys)
        return self

    def enter(self, line, then):
        """Type a line, and wait for the next prompt."""
        self.press(line).until(lambda: self.line.endswith(line))
        seen = len(self.raw)
        return self.press(ENTER).until(lambda: "\n" in self.raw[seen:]).asks(then)

    def colour_of(self, word):
        row = self.screen.cursor.y
        return self.screen.buffer[row][self.screen.display[row].rindex(word)].fg

    def status(self):
        self.until(self._process.eof)
        return self._process.wait()

    def close(self):
        self._process.close(force=True)
