/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_COURSE_H
#define BREATHCART_ANALYSIS_METHODS_VOC_COURSE_H

/* A VOC test second by second: the compounds, and the body's work beside them. */
#include "analysis/methods/voc/exhalations.h"
#include "analysis/methods/voc/ions.h"
#include "analysis/methods/voc/timeline.h"
#include "analysis/prepare/prepare.h"

enum body_signal {
	BODY_LOAD,
	BODY_VENTILATION,
	BODY_TIDAL_VOLUME,
	BODY_CO2,
	BODY_CARDIAC_OUTPUT,
	BODY_HEART_RATE,
	BODY_STROKE_VOLUME,
	BODY_RR_INTERVAL,
	BODY_SYSTOLIC,
	BODY_DIASTOLIC,
	BODY_RESISTANCE,
	BODY_SIGNALS
};

/* Their names in core/catalogue/signals.h, with short labels. */
extern const struct column_spec body_columns[BODY_SIGNALS];

struct profile {
	const struct compound *compound;
	double room; /* NaN if unknown */
	double subtracted; /* from all fractions here */
	double *fraction, *filtered;
	double *flow_mol_s; /* From the filtered fraction and ventilation. */
	double mean; /* Of the seconds, or of the exhalations. */
};

struct voc_course {
	const struct prepared *prepared;
	struct timeline timeline;
	const struct settings *settings;
	struct ions ions;
	struct ion_exhalations exhalations; /* None behind a shutter. */
	double delay_s, mol_m3;
	double dead_space_m3; /* NaN without a flow. */
	struct profile profiles[MOST_COMPOUNDS]; /* One for each of the ions' products. */
	double *body[BODY_SIGNALS]; /* NULL where no file has it. */
	double *filtered_ventilation_m3_s;
};

/* Clear the course afterwards, even on failure. */
int voc_course_build(struct voc_course *course, const struct prepared *prepared,
		     struct result *result, struct error *error);
void voc_course_clear(struct voc_course *course);

/* In mol/m3, by eq 1 of King et al. (2009) with the inspired gas of the balance before it. */
double voc_course_mixed_venous(const struct voc_course *course, const struct profile *profile,
			       double fraction, double ventilation_m3_s,
			       double cardiac_output_m3_s);

#endif
