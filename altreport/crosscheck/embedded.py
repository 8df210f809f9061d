"""A program that starts R through rpy2 with the options given, and runs the R files given.

Embedded R can crash its process and must stay on one thread, so it gets a process of its own.
"""

import sys


def main(arguments: list[str]) -> None:
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    options = [each for each in arguments if each.startswith("--")]
    embedded.set_initoptions(("rpy2", "--quiet", *options))
    rinterface.initr()
    for file in arguments[len(options) :]:
        rinterface.baseenv["source"](file)


if __name__ == "__main__":
    main(sys.argv[1:])
