/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The one result model. Methods fill it; each output format reads it and knows no method.
 *
 * Every function takes numbers in SI, with the unit (core/base/units.h) to show them in. The structures
 * hold them in that unit. NaN means "none", and is never shown as a number. Strings are copied.
 * What a function returns belongs to the result and lives as long.
 */
#ifndef BREATHCART_CORE_RESULT_RESULT_H
#define BREATHCART_CORE_RESULT_RESULT_H

#include "core/result/attempt.h"
#include "core/result/plot.h"
#include "core/result/table.h"
#include "core/trial/trial.h"

struct value {
	char *key; /* "fev1": stable, for programs. */
	char *label; /* "FEV1": for people. */
	char *unit;
	double value;
	double uncertainty; /* One standard uncertainty. */
	double low, high; /* The 95 % interval. */
	double predicted, lln, uln, z;
	const char *loinc; /* A static string, or NULL. */
	bool headline; /* One of the few that a summary or a trend shows. */
};

/* A result in words, such as a grade or a pattern. */
struct finding {
	char *key;
	char *label;
	char *text;
};

/* Where the numbers came from. */
struct input {
	char *name;
	char *checksum; /* may be NULL */
	char *calibration; /* may be NULL */
	char *started; /* may be NULL */
	char *notes; /* The operator's, a line each with its time; may be NULL. */
};

struct result {
	char *method;
	char *title;
	struct value **values;
	size_t value_count;
	struct finding *findings;
	size_t finding_count;
	struct table **tables;
	size_t table_count;
	struct plot **plots;
	size_t plot_count;
	struct warning *warnings;
	size_t warning_count;
	struct attempt **attempts;
	size_t attempt_count;
	struct input *inputs;
	size_t input_count;
	struct settings settings; /* All that were in force, as a plain list. */
	struct settings aliases; /* Some of them again, under the older names that JSON keeps. */
};

struct result *result_new(const char *method, const char *title);
void result_free(struct result *result);

/* A value that is not finite is left out of every output: say why in a warning. */
struct value *result_add_value(struct result *result, const char *key, const char *label,
			       const char *unit, double si);

/* The same, for one of the method's two to five main values. */
struct value *result_add_headline(struct result *result, const char *key, const char *label,
				  const char *unit, double si);

/* Adds a copy, with endings for its key and its label. */
struct value *result_copy_value(struct result *result, const struct value *value,
				const char *key_suffix, const char *label_suffix);

void value_set_uncertainty(struct value *value, double standard_si);
void value_set_interval(struct value *value, double low_si, double high_si);
void value_set_reference(struct value *value, double predicted_si, double lln_si, double uln_si,
			 double z);

/* NaN without a prediction, and for one below zero, such as a reactance's. */
double value_percent_predicted(const struct value *value);

void result_add_finding(struct result *result, const char *key, const char *label,
			const char *format, ...) PRINTF(4, 5);

/* The flag is a stable name in snake case, such as "leak". A repeated text is kept once. */
void result_warn(struct result *result, const char *flag, const char *format, ...) PRINTF(3, 4);

/* The columns end with a zeroed entry. */
struct table *result_add_table(struct result *result, const char *key, const char *title,
			       const struct column_spec *columns);

struct plot *result_add_plot(struct result *result, const char *key, const char *title,
			     struct axis_spec x, struct axis_spec y);

/* Adds another result's values and findings that this one lacks, and its warnings. */
void result_append(struct result *result, const struct result *other);

/* Each gives NULL when there is none. */
struct value *result_value(const struct result *result, const char *key);
const char *result_finding(const struct result *result, const char *key);
struct table *result_table(const struct result *result, const char *key);

/* A value in its own unit, or NaN. */
double result_number(const struct result *result, const char *key);
bool result_flagged(const struct result *result, const char *flag);

#endif
