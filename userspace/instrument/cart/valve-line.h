/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_VALVE_LINE_H
#define BREATHCART_INSTRUMENT_CART_VALVE_LINE_H

/* One output line of the valves' gpiochip. The build takes the file for the installed libgpiod. */
#include <stdbool.h>

#define VALVE_CONSUMER "breathcart-acquire"

struct valve_line;

/* It starts at 0. NULL, with errno, on failure. */
struct valve_line *valve_line_request(const char *chip_label, unsigned int offset);

/* -1, with errno, on failure. */
int valve_line_set(struct valve_line *line, bool on);
void valve_line_release(struct valve_line *line);

#endif
