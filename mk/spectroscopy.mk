# SPDX-License-Identifier: GPL-3.0-or-later
#
# The Voigt fit's NEON kernel, which runs only on the emulated cart.

.PHONY: guest-voigt

# After "guest", so that two builds never write the same objects.
guest-voigt: guest
	+@$(call guest_make,build/arm64/tests/unit/signal/spectroscopy/fit build/arm64/tests/bench/voigt-fit)

TEST_DEPS += guest-voigt
TESTS += tests/arm64/voigt-neon.sh
BENCH_DEPS += guest-voigt
