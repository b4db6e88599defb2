# Read after the makefile that mcconfig writes for x-cli-lin, to make that build behave as a device's does.

# The ESP32 has no string cache, so indexing a long string is slow there.
C_DEFINES := $(filter-out -DmxStringInfoCacheLength=%,$(C_DEFINES))
# The text modules take this as the sign that they are part of a Moddable build.
C_DEFINES += -DkPocoRotation=0
# See hardware/xs/p1-case.c.
$(TMP_DIR)/mc.xs.c.o: C_DEFINES += -Dfx_String_prototype_toLowerCase=p1_lower_case -Dfx_String_prototype_toUpperCase=p1_upper_case
CREATION += $(STRIPS)
C_FLAGS += $(EXTRA_FLAGS)
LINK_FLAGS += $(EXTRA_FLAGS) -Wl,--wrap=fxAllocateChunks,--wrap=fxAllocateSlots

# A list of modules or flags that has changed leaves no newer source behind.
$(TMP_DIR)/mc.xs.c: $(TMP_DIR)/inputs

# This platform has no resources of its own. PAGES are the files that a device's manifest lists as data.
LIBRARIES += $(TMP_DIR)/mc.resources.c.o
$(BIN_DIR)/$(NAME): $(TMP_DIR)/mc.resources.c.o
$(TMP_DIR)/mc.resources.c.o: $(PAGES) $(TMP_DIR)/mc.xs.c
	mcrez $(PAGES) -o $(TMP_DIR) -r mc.resources.c
	$(CC) $(C_DEFINES) $(C_INCLUDES) $(C_FLAGS) $(TMP_DIR)/mc.resources.c -o $@

COMPACT_DIR = $(TMP_DIR)
include $(dir $(lastword $(MAKEFILE_LIST)))../../hardware/xs/compact.mk
