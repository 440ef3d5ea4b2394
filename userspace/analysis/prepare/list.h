/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The breaths of a whole signal: the streaming detector, with its scale taken from the signal. */
#ifndef BREATHCART_ANALYSIS_PREPARE_LIST_H
#define BREATHCART_ANALYSIS_PREPARE_LIST_H

#include "analysis/prepare/survey.h"
#include "core/trial/trial.h"
#include "signal/breath/detector.h"

struct breath_list {
	struct breath *breaths; /* The whole ones, in order. */
	size_t count;
	struct breath *cut; /* Those that a gap or an end of the signal cut short. */
	size_t cut_count;

	const double *flow; /* Borrowed: it must outlive the list. */
	size_t samples;
	double rate_hz;
	double tidal_m3; /* The typical breath; 0 when the flow shows no breathing. */
	struct span *dropouts; /* Where the sensor fell silent at zero, which counts as a gap. */
	size_t dropout_count;
};

/* The list may come out empty. */
void breath_list_find(struct breath_list *list, const double *flow, size_t samples, double rate_hz);

/* Refuses a list without a whole breath. */
int breath_list_check(const struct breath_list *list, struct error *error);

void breath_list_clear(struct breath_list *list);

/* Whether breath i starts where breath i - 1 ended, with nothing lost between them. */
bool breath_list_follows(const struct breath_list *list, size_t i);

/* Whether the flow at that index is missing, or in a dropout. False outside the signal. */
bool breath_list_is_lost(const struct breath_list *list, double index);

/* The net volume expired between two indices. */
double breath_list_volume(const struct breath_list *list, double from, double to);

/* The index at which that much of a breath has been expired, or inspired; kept within the phase. */
double breath_index_expired(const struct breath_list *list, const struct breath *breath,
			    double volume_m3);
double breath_index_inspired(const struct breath_list *list, const struct breath *breath,
			     double volume_m3);

#endif
