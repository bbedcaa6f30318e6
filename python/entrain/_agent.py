"""An agent process with users' classes in it: python _agent.py CLASSES_FILE [ENTRAIN-AGENT'S FLAGS]."""

import pickle
import sys


def main() -> int:
    with open(sys.argv[1], "rb") as file:
        sys.path[:] = pickle.load(file)  # the caller's, on which both Entrain and the classes' modules are
        from entrain import _hosting, _native

        classes = pickle.load(file)
    return _native.agent_main(
        ["entrain-agent", *sys.argv[2:]], [_hosting.Definition(cls, []) for cls in classes]
    )


if __name__ == "__main__":
    sys.exit(main())
