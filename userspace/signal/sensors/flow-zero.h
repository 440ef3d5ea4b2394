/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The zero of a flow sensor, read while nothing flows. */
#ifndef BREATHCART_SIGNAL_SENSORS_FLOW_ZERO_H
#define BREATHCART_SIGNAL_SENSORS_FLOW_ZERO_H

#include "core/base/units.h"
#include "core/trial/trial.h"

/* The runner makes this mark when nothing has flowed for FLOW_ZERO_S, with the zero that it took. */
#define FLOW_ZERO_MARK "flow-zero"
#define FLOW_ZERO_S    1.0

/* And this one when it went on without, because the flow never came to rest. */
#define NO_FLOW_ZERO_MARK "no-flow-zero"

/* More than this is a flow. */
#define FLOW_MOST_OFFSET_M3_S (0.2 * LITRE)

/* White noise, from second differences. */
double flow_noise(const double *flow, size_t count);

/*
 * The mean of samples in m3/s that are steady, to within their noise, and near enough to 0 to be
 * an offset. NaN for any others.
 */
double flow_at_rest(const double *flow, size_t count);

/* An offset that changes evenly between two samples, and is constant beyond them. */
struct flow_drift {
	double first_index, last_index;
	double first_m3_s, last_m3_s;
};

/* From a trial's first and last zero marks. False, with the drift untouched, when it has none. */
bool flow_drift_by_marks(struct flow_drift *drift, const struct trial *trial, const double *flow);

/*
 * Without marks, a flow that is steady and the same in the first second and in the last is an
 * offset, for nobody breathes so unless told to. All zero when none is known.
 */
struct flow_drift flow_drift_of(const struct trial *trial, const double *flow);
double flow_drift_at(const struct flow_drift *drift, double index);

#endif
