/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_EXCITATION_H
#define BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_EXCITATION_H

#include "core/trial/trial.h"

enum {
	MOST_FREQUENCIES = 100
};

/* The frequencies at which the airway was driven. */
struct excitation {
	double hz[MOST_FREQUENCIES]; /* Rising. */
	size_t count;
	bool is_broadband; /* No lines: the frequencies are a grid laid over the band. */
	double window_s; /* Long enough to tell them apart. */
};

/* From the spectrum of the pressure. Refuses when there is no forced oscillation in it. */
int excitation_find(struct excitation *excitation, const struct trial *trial, struct error *error);

/* The distance from one frequency to its nearer neighbour; infinite for a single one. */
double excitation_spacing_hz(const struct excitation *excitation, size_t index);
size_t excitation_nearest(const struct excitation *excitation, double hz);

#endif
