# Read with a makefile that mcconfig has written. Compacts the XS linker's output in COMPACT_DIR before it is compiled.

COMPACT_TOOL := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../../build/tools/xs/compact)
COMPACT_NODE ?= node

# The file is changed in place, so a changed tool needs the linker's own again.
$(COMPACT_DIR)/mc.xs.c: $(wildcard $(COMPACT_TOOL)/*.js)
$(COMPACT_DIR)/mc.xs.c.o: $(COMPACT_DIR)/compacted
$(COMPACT_DIR)/compacted: $(COMPACT_DIR)/mc.xs.c
	"$(COMPACT_NODE)" $(COMPACT_TOOL)/command.js $(MODDABLE) $<
	touch $@
