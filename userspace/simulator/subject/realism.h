/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The setting "cart": the faults of a real, properly calibrated cart, as defaults of other settings. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_REALISM_H
#define BREATHCART_SIMULATOR_SUBJECT_REALISM_H
#include "core/base/settings.h"

/* cart, apparatus_known, pressure_known */
extern const struct setting_spec realism_settings[];

/*
 * Gives a scenario's settings the values of cart=realistic, if that is in force, for each key that
 * they declare and that has not been given. "cart" itself has a value afterwards.
 */
void realism_apply(struct settings *settings, bool is_table);

/* Puts into a plain list what the cart's configuration would say of its apparatus, and
 * takes out what the operator does not know. */
void realism_configure(const struct settings *settings, struct settings *configured);

#endif
