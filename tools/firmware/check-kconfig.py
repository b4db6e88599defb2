"""Evaluates ESP-IDF's Kconfig for one chip, as the first step of its build does.

Arguments: the top-level Kconfig, the chip, the file of defaults, and the folder that gets sdkconfig.h and values.json.
"""

import glob
import json
import os
import sys

import kconfiglib

top, chip, defaults, out = sys.argv[1:]
idf = os.environ["IDF_PATH"]


def sources(name):
    path = os.path.join(out, name + ".in")
    with open(path, "w") as file:
        file.writelines(f'source "{found}"\n' for found in sorted(glob.glob(f"{glob.escape(idf)}/components/*/{name}")))
    return path


os.environ.update(
    IDF_TARGET=chip,
    IDF_TOOLCHAIN="gcc",
    COMPONENT_KCONFIGS_SOURCE_FILE=sources("Kconfig"),
    COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE=sources("Kconfig.projbuild"),
    COMPONENT_KCONFIGS_EXCLUDED_SOURCE_FILE=sources("none"),
    COMPONENT_KCONFIGS_PROJBUILD_EXCLUDED_SOURCE_FILE=sources("none"),
)


class Kconfig(kconfiglib.Kconfig):
    """Espressif's dialect allows help on a menu too."""

    def _parse_help(self, node):
        node.help = None
        super()._parse_help(node)


config = Kconfig(top, warn=False)

# mcconfig turns an option off by leaving its value empty, which ESP-IDF reads as n.
assignments = os.path.join(out, "assignments")
with open(defaults) as source, open(assignments, "w") as file:
    file.writelines(line + ("n\n" if line.endswith("=") else "\n") for line in source.read().splitlines())
config.load_config(assignments)

config.write_autoconf(os.path.join(out, "sdkconfig.h"))
with open(os.path.join(out, "values.json"), "w") as file:
    json.dump({"CONFIG_" + symbol.name: symbol.str_value for symbol in config.unique_defined_syms}, file)
