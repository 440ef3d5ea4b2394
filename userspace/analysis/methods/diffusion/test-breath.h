/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_TEST_BREATH_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_TEST_BREATH_H

#include "analysis/prepare/gas.h"
#include "analysis/prepare/test-gas.h"

/* One gas over a test breath. */
struct test_gas {
	const double *aligned; /* The whole signal. */
	double background; /* In the expiration before the test. */
	double inspired;
	struct expirogram expired;
};

/* An inspiration of test gas, and the expiration after it. */
struct test_breath {
	const struct lung_trace *trace;
	struct excursion in, out;
	double stale_m3; /* What is inspired first is expired gas, from beyond the sampling point. */

	struct test_gas co, tracer;
	struct test_gas acetylene; /* .aligned is NULL if the test gas has none. */
	double front_m3; /* Fowler's dead space for the tracer; NaN if it has no front. */
	double late_s; /* How long after the flow the aligned tracer still arrives. */
	double inspired_dip; /* How far the inspired tracer sags, as a share. */
};

/* The name of the trial's inert tracer. NULL, after a refusal, if it has none. */
const char *test_tracer_name(const struct trial *trial, struct error *error);

/* From the excursion of that index on. */
int test_breath_read(struct test_breath *breath, const struct prepared *prepared, size_t excursion,
		     const char *tracer, struct error *error);

/* The mean by volume of an aligned gas between two expired volumes. */
double test_breath_mean(const struct test_breath *breath, const double *gas, double from_m3,
			double to_m3);

/* A fraction above the background, as a share of the inspired one. */
double test_gas_share(const struct test_gas *gas, double fraction);

#endif
