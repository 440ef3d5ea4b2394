// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/channels.h"

void channels_check(struct prepared *prepared)
{
}
