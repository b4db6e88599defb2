# Read after the makefile that mcconfig writes for an ESP32, to run the parts of it that need no Espressif toolchain.
# OUR_FOLDER is the project's root, and TOOLCHAIN the prefix of Debian's RISC-V tools.

CC = $(TOOLCHAIN)gcc --specs=picolibc.specs -mabi=ilp32

# The SDK's flags, which these follow, silence implicit declarations and unused variables.
STRICT = -Wall -Wextra -Wno-unused-parameter -Wunused-variable -Wimplicit-function-declaration -Werror
C_FLAGS += $(if $(filter $(OUR_FOLDER)/hardware/%,$<),$(STRICT))

# A list of modules or flags that has changed leaves no newer source behind.
$(TMP_DIR)/mc.xs.c $(TMP_DIR)/mc.resources.c: $(TMP_DIR)/inputs
$(OBJECTS): $(lastword $(MAKEFILE_LIST))

COMPACT_DIR = $(TMP_DIR)
include $(dir $(lastword $(MAKEFILE_LIST)))../../hardware/xs/compact.mk
-include $(OBJECTS:.o=.d)

.PHONY: check-scripts check-c check-size
check-scripts: $(TMP_DIR)/compacted $(TMP_DIR)/mc.resources.c
	$(file >$(TMP_DIR)/modules.txt,$(filter %.xsb,$(MODULES)))
	$(file >$(TMP_DIR)/pages.txt,$(DATA))

check-c: $(OBJECTS)
	$(TOOLCHAIN)nm --extern-only --defined-only --format=just-symbols $(OBJECTS) > $(TMP_DIR)/defined.txt

# COUNTED_DIR is the TMP_DIR of any board. Its scripts take the same room on every chip, so the C3's flags will do.
$(COUNTED_DIR)/counted.o: $(COUNTED_DIR)/mc.xs.c
	$(CC) $(C_DEFINES) $(C_INCLUDES) $(C_FLAGS) -g0 $< -o $@

check-size: $(COUNTED_DIR)/counted.o $(OBJECTS)
	$(TOOLCHAIN)size --totals $< > $(COUNTED_DIR)/scripts-size.txt
	$(TOOLCHAIN)size --totals $(OBJECTS) > $(COUNTED_DIR)/c-size.txt
