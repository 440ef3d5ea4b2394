/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The lung that model=inhomogeneous fits: a dead space in series with parallel units of log-normal
 * specific ventilation, their tissue and blood flow, and the tracer's return in venous blood. It is
 * driven by the measured flow and inspired fractions, and gives the expired fractions.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_LUNG_MODEL_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_LUNG_MODEL_H

#include "analysis/methods/cardiac-output/washin.h"

struct lung_parameters {
	double blood_flow_m3_s;
	double alveolar_m3; /* gas in all units at the start */
	double dead_space_m3;
	double mixing_m3; /* the part of the dead space that is stirred, not a plain tube */
	double spread; /* standard deviation of the logarithm of specific ventilation */
	double matching; /* blood flow for its volume goes as a unit's specific ventilation to this */
	double unperfused_share; /* of the ventilation, that goes to a unit without blood */
	double unperfused_volume_share;
	double sequence; /* how much sooner the well ventilated units empty */
	double tissue_m3;
	double shrinkage_m3_s; /* oxygen taken up less carbon dioxide given off */
	double inspired_gain; /* true over measured inspired volume */
	double return_delay_s;
	double fast_share; /* of the blood, that passes the organs which soon fill with tracer */
	double fast_time_s;
	double slow_share;
};

struct lung_model;

/* Models the samples [from, to) of @washin, which must outlive it. */
struct lung_model *lung_model_new(const struct washin *washin, size_t from, size_t to,
				  const double partition[TRACERS]);
void lung_model_free(struct lung_model *model);

/* Returns the fractions at the mouth, a pair for each sample, valid until the next run. */
const double (*lung_model_run(struct lung_model *model,
			      const struct lung_parameters *parameters))[TRACERS];

#endif
