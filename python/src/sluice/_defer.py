# The end of the sluice.py that a task is sent. PYTHONPATH outranks site-packages, so it must give way by itself.
import importlib.machinery
import importlib.util
import os
import sys

if __name__ == "sluice":
    _others = [folder for folder in sys.path if os.path.abspath(folder) != os.path.dirname(os.path.abspath(__file__))]
    _installed = importlib.machinery.PathFinder.find_spec("sluice", _others)
    # A plain folder of that name has no location, and is not the package.
    if _installed and _installed.loader and _installed.has_location:
        sys.modules["sluice"] = importlib.util.module_from_spec(_installed)
        _installed.loader.exec_module(sys.modules["sluice"])
