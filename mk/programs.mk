# SPDX-License-Identifier: GPL-3.0-or-later
#
# The programs. Every C file under userspace/ goes into one static library, except main.c, which
# makes a program. The linker takes from the library only what a program calls.
#
# To cross-build:  make programs BUILD=build/arm64 CC=aarch64-linux-gnu-gcc SYSROOT=dir

ifeq ($(origin CC),default)
CC := gcc
endif

# What a goal needs besides the compiler and the libraries, so that it is all installed in one step.
PACKAGES_demo := qemu demo
$(foreach goal,guest shell console,$(eval PACKAGES_$(goal) := qemu))

# The flags below come from the libraries, so these are installed before anything else is read.
ifeq ($(MAKELEVEL)$(filter help clean,$(MAKECMDGOALS)),0)
$(shell scripts/install-packages build libraries runtime $(foreach goal,$(MAKECMDGOALS),$(PACKAGES_$(goal))))
endif

TRIPLET := $(shell $(CC) -dumpmachine 2>/dev/null)
CCACHE := $(shell command -v ccache)
# Checkouts in different folders share the cache.
export CCACHE_BASEDIR ?= $(CURDIR)
PKG_CONFIG := pkg-config
ifdef SYSROOT
PKG_CONFIG := PKG_CONFIG_SYSROOT_DIR=$(SYSROOT) \
	PKG_CONFIG_LIBDIR=$(SYSROOT)/usr/lib/$(TRIPLET)/pkgconfig:$(SYSROOT)/usr/share/pkgconfig \
	pkg-config
# The cross compiler would put its own C library's headers first, and they may be of another version.
TARGET_FLAGS := --sysroot=$(SYSROOT) $(foreach dir,include/$(TRIPLET) include,-isystem $(SYSROOT)/usr/$(dir))
TARGET_LDFLAGS := $(foreach dir,lib usr/lib,-L$(SYSROOT)/$(dir)/$(TRIPLET) \
	-Wl,-rpath-link,$(SYSROOT)/$(dir)/$(TRIPLET))
endif
ifdef SANITIZE
TARGET_FLAGS += -fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer
endif

# The pkg-config files of xlsxwriter and matio are left out: Debian 13's name packages that they lack.
MODULES := glib-2.0 gsl jansson inih sqlite3 libzstd zlib libiio libgpiod libsystemd pangocairo libzip \
	expat libmicrohttpd gnutls uuid libcerf
MODULE_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --silence-errors --cflags $(MODULES)))
MODULE_LIBS := $(shell $(PKG_CONFIG) --silence-errors --libs $(MODULES)) \
	-lcsv -ledf -lxlsxwriter -lmatio -lm

CFLAGS ?= -O2 -g
WERROR ?= -Werror
WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wno-unused-parameter -Wno-missing-field-initializers
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -DBREATHCART_VERSION=\"$(VERSION)\" -Iuserspace -I. \
	$(MODULE_CFLAGS)
# An empty array is NULL, and a loop over it adds 0 to that, which C11 alone leaves undefined.
DIALECT := -pthread -fno-math-errno -fno-delete-null-pointer-checks
COMPILE = $(CCACHE) $(CC) $(TARGET_FLAGS) $(LANGUAGE) $(WARNINGS) $(WERROR) $(DIALECT) \
	-ffile-prefix-map=$(CURDIR)=. $(CPPFLAGS) $(CFLAGS) $(FILE_FLAGS) -MMD -MP
LINK = $(CC) $(TARGET_FLAGS) -pthread $(TARGET_LDFLAGS) $(LDFLAGS) -Wl,--as-needed

# Files for one instruction set, or for one version of libgpiod, are chosen by their names.
FOREIGN := $(if $(filter x86_64%,$(TRIPLET)),,%-avx2.c) $(if $(filter aarch64%,$(TRIPLET)),,%-neon.c) \
	$(if $(shell $(PKG_CONFIG) --atleast-version=2 libgpiod 2>/dev/null && echo 2),%-gpiod1.c,%-gpiod2.c)
$(BUILD)/obj/%-avx2.o: FILE_FLAGS += -mavx2 -mfma

SOURCES := $(filter-out $(FOREIGN),$(sort $(shell find userspace -name '*.c')))
MAINS := $(filter %/main.c,$(SOURCES))
LIBRARY := $(BUILD)/libbreathcart.a
PROGRAMS := $(addprefix $(BUILD)/bin/breathcart,-acquire -feeder -serve) $(BUILD)/bin/breathcart

OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out $(MAINS),$(SOURCES)))

.PHONY: programs
.SECONDARY:

programs: $(PROGRAMS)

$(BUILD)/generated/%.o: $(BUILD)/generated/%.c
	@$(COMPILE) -c $< -o $@

$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	@$(COMPILE) -c $< -o $@

$(LIBRARY): $$(OBJECTS)
	@rm -f $@
	@$(AR) rcsT $@ $^

$(BUILD)/bin/breathcart: $(BUILD)/obj/userspace/apps/cli/main.o
$(BUILD)/bin/breathcart-serve: $(BUILD)/obj/userspace/apps/serve/main.o
$(BUILD)/bin/breathcart-acquire: $(BUILD)/obj/userspace/instrument/acquire/main.o
$(BUILD)/bin/breathcart-feeder: $(BUILD)/obj/userspace/simulator/feeder/main.o

# The map says which files went in, for scripts/lint/wings.
$(PROGRAMS): $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $(filter %.o,$^) $(LIBRARY) $(MODULE_LIBS) -Wl,-Map=$(BUILD)/$(@F).map -o $@

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
