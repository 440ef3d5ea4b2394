/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the attempts of one test to its values, by the method's rules and the operator's decisions. */
#ifndef BREATHCART_ANALYSIS_ATTEMPTS_ATTEMPTS_H
#define BREATHCART_ANALYSIS_ATTEMPTS_ATTEMPTS_H

#include "core/result/result.h"

/* The attempts before a drug, or those after it, without any that someone rejected. Never empty. */
struct attempts {
	struct attempt **list;
	size_t count;
	const struct settings *settings; /* Those of its first file. */
};

/* Attempts whose values lie further apart than both limits get the warning not_repeatable. */
struct agreement {
	const char *key;
	double share; /* of the largest */
	double si;
};

/* What becomes of a file's plots. An attempt's own always get its number, as "occlusion_4". */
enum file_plots {
	PLOTS_APART, /* With the file's number, if there are several. */
	PLOTS_NUMBERED, /* With it in any case. */
	PLOTS_OVERLAID, /* Those of one key are drawn as one. */
};

/* All of it is optional. */
struct attempt_rules {
	/* Files are refused as one test unless they agree in these, each as "a|b". */
	const char *same_settings, *same_findings;

	/* A trial that is one attempt counts only as usable when it has one of these flags. */
	const char *spoiling_flags;

	/* The table "trials" has the headlines, and these values even where they are none. */
	const char *trial_keys;

	const struct agreement *agreements; /* Ends with a zeroed entry. */

	/* A value that must not fall by this share from the first attempt to the last: "falling". */
	struct agreement steady;

	enum file_plots plots;

	/* Adds the reasons that depend on the other attempts. */
	void (*judge)(const struct attempts *attempts);

	/*
	 * Makes the test's values, with the functions below. Without it, each value is the mean of the
	 * counted attempts'. It runs for each stage, and the values after a drug get the suffix _post.
	 */
	int (*report)(const struct attempts *attempts, struct result *result, struct error *error);

	/* For a method that reports both stages itself, in place of that. */
	int (*compare)(const struct attempts *before, const struct attempts *after,
		       struct result *result, struct error *error);

	/* Runs last, when the result has the files' tables and plots. */
	void (*finish)(struct result *result);
};

enum combination {
	COMBINE_MEAN,
	COMBINE_MEDIAN,
	COMBINE_LARGEST,
	COMBINE_SMALLEST,
};

/* In SI. Without an attempt that has the value, the count is 0 and the numbers are NaN. */
struct combined {
	double value;
	double error; /* Standard: from their scatter, and no less than their own uncertainties give. */
	double range; /* From the least to the most. */
	double runner_up; /* How far the next one is from the largest, or the smallest. */
	size_t count;
	enum attempt_verdict verdict; /* Of those that counted. */
	struct attempt *nearest; /* The one whose value is nearest. */
};

/* Whether it is among the attempts with the best verdict for a value. NULL asks for all values. */
bool attempt_counts(const struct attempts *attempts, const struct attempt *attempt,
		    const char *key);

/* Over the attempts that count for the value, which it marks as counted. */
struct combined attempts_combine(const struct attempts *attempts, const char *key,
				 enum combination how);

/* The same, added to the result under the attempts' own label and unit. NULL if none has it. */
struct value *attempts_add_value(const struct attempts *attempts, const char *key,
				 enum combination how, struct result *result);

/* A new row, with each of the attempt's values that has a column, and its number under its kind. */
void attempt_add_row(struct table *table, const struct attempt *attempt);

/* What is done for two stages where the rules have no .compare, for one that needs it only at times. */
int attempts_report_stages(const struct attempt_rules *rules, const struct attempts *before,
			   const struct attempts *after, struct result *result,
			   struct error *error);

/* The mean of every value that the result still lacks. */
void attempts_add_means(const struct attempts *attempts, struct result *result);

#endif
