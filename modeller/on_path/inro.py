"""What `import inro` finds in a process that `mapocho python` has led to. It replaces itself."""

import sys

from mapocho.modeller import enable

if __name__ == "inro":
    del sys.modules[__name__]
    enable()
