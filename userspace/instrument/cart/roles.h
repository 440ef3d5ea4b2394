/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_ROLES_H
#define BREATHCART_INSTRUMENT_CART_ROLES_H

/* Which channel of which device each sensor is wired to: the configuration's [signals]. */
#include "instrument/cart/config.h"
#include "signal/sensors/stream.h"

struct role {
	char sensor[STREAM_NAME_BYTES], device[STREAM_NAME_BYTES], channel[STREAM_NAME_BYTES];
};

/* Start it zeroed, and free the roles afterwards. */
struct roles {
	struct role *roles;
	size_t count;
};

/* Without the section, those of the standard cart. */
int roles_read(struct roles *roles, const struct config_section *section, struct error *error);

/* Refuses a channel that the device lacks, or one of another kind than the sensor converts. */
int role_check(const struct role *role, const struct stream *stream, struct error *error);

/* Whether the sensor is read from sweeps. */
bool role_is_laser(const struct role *role);

#endif
