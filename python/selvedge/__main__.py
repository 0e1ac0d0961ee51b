"""The `selvedge` command."""

import os
import shutil
import signal
import sys
import sysconfig

from ._native import command_line


def main() -> int:
    # Python's handler would wait for the native code to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if "XDG_RUNTIME_DIR" not in os.environ:
        # Mesa's layer that ranks GPUs by the display complains where there is no desktop.
        os.environ["NODEVICE_SELECT"] = "1"
    is_module = os.path.basename(sys.argv[0]) == "__main__.py"
    script = (
        shutil.which("selvedge", path=sysconfig.get_path("scripts")) if is_module else sys.argv[0]
    )
    return command_line(["selvedge", *sys.argv[1:]], os.path.abspath(script or "selvedge"))


if __name__ == "__main__":
    sys.exit(main())
