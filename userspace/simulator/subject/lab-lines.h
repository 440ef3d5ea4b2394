/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_LAB_LINES_H
#define BREATHCART_SIMULATOR_SUBJECT_LAB_LINES_H

/* The simulated instruments' side of a feed, in the line format of docs/feeds.md. */
#include "simulator/subject/voc-lab.h"

/* Its clock, and then its values in their usual units. The caller frees it. */
char *lab_line(const struct voc_row *row, double clock_s);

/* The section of the daemon's configuration that reads those lines. The caller frees it. */
char *lab_feed_section(enum voc_instrument instrument, unsigned int port);

#endif
