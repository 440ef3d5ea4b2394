/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_DISPLAY_H
#define BREATHCART_INSTRUMENT_ACQUIRE_DISPLAY_H

/* A test's signals, thinned for a screen. */
#include <jansson.h>

#include "signal/sensors/live.h"

struct display;

/* Has every signal converted that can be. The live conversion and the layout must outlast it. */
struct display *display_new(struct live *live, const struct layout *layout);
void display_free(struct display *display);

/* A list of each signal's name and unit. */
json_t *display_signals(const struct display *display);

/* Looks at the signals as they are now. Gives a message "samples" when one is due, else NULL. */
json_t *display_sample(struct display *display, double time_s);

/* An SI value in that unit, or null. */
json_t *display_number(double si, const char *unit);

#endif
