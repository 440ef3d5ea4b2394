// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/methods.h"

const struct setting_spec capnography_settings[] = {
	GAS_LAG_SETTINGS,
	{ 0 },
};
