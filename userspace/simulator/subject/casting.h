/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_CASTING_H
#define BREATHCART_SIMULATOR_SUBJECT_CASTING_H

/* Which subject sits down, and with which settings, when a daemon starts a protocol. */
#include "simulator/subject/sitting.h"

struct casting {
	const struct scenario *scenario; /* NULL for the one that suits each protocol. */
	const struct settings *pairs; /* Each goes to the scenarios that declare it. */
};

/* A pair that no possible scenario declares, or that one of them rejects, is a wrong call. */
int casting_check(const struct casting *casting, struct error *error);

/*
 * Opens a sitting for that protocol, with real sensors. Where no scenario suits, the subject breathes
 * quietly. Of the test's own settings, the subject and the sensors take on those that describe the
 * room, the apparatus, the person and the protocol. The protocol and those settings may be NULL. Close the sitting
 * afterwards, even on failure.
 */
int casting_seat(const struct casting *casting, const char *protocol, const struct settings *test,
		 struct sitting *sitting, struct error *error);

#endif
