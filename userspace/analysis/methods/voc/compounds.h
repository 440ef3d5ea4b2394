/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_COMPOUNDS_H
#define BREATHCART_ANALYSIS_METHODS_VOC_COMPOUNDS_H

/* The compounds to quantify, from the setting "compounds". */
#include "core/base/settings.h"

enum {
	MOST_COMPOUNDS = 32,
	COMPOUND_NAME_BYTES = 32
};

/* What is not known is NaN. */
struct compound {
	char name[COMPOUND_NAME_BYTES];
	double mz;
	double rate_m3_s; /* of its reaction with the primary ion */
	double factor; /* Multiplies the result of the kinetic formula. */
	double partition; /* blood to gas */
	double room_cps, room_fraction;
};

struct compounds {
	struct compound of[MOST_COMPOUNDS];
	size_t count;
	bool are_default; /* Then one that the file lacks is left out, and not refused. */
};

/* A list that cannot be read is a wrong call. */
int compounds_read(struct compounds *compounds, const struct settings *settings,
		   struct error *error);

#endif
