/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A method is a pure function from signals and settings to a result: no I/O and no global state,
 * for several may run at once. methods.c lists them.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_METHOD_H
#define BREATHCART_ANALYSIS_METHODS_METHOD_H

#include "analysis/attempts/attempts.h"
#include "analysis/prepare/prepare.h"
#include "core/catalogue/methods.h"
#include "core/catalogue/settings.h"
#include "core/result/result.h"

struct method {
	const char *name; /* As typed: "cardiac-output". */
	const char *title; /* Heads the report: "Cardiac output". */
	const char *summary; /* One line. */
	const char *example; /* What follows "breathcart analyse NAME". */
	const struct signal_spec *signals;
	const struct setting_spec
		*settings; /* Its own; those of core/catalogue/settings.h are added. */
	enum sampling sampling;
	struct preparation preparation;

	/*
	 * Finds the attempts of one trial, which has every required signal, and adds them to the result
	 * with result_add_attempt(). If it adds none, the trial is one attempt with the result's values.
	 * An error's text gets the file's name put before it. The prepared trial lives until the rules
	 * have run, so an attempt's detail may point into it.
	 */
	int (*measure)(const struct prepared *prepared, struct result *result, struct error *error);
	struct attempt_rules rules;

	/* Optional: whether several files are parts of one trial. The one with the flow is prepared. */
	bool (*are_parts)(const struct trial *trials, size_t count);
};

/* In order of name, ended by NULL. */
extern const struct method *const method_table[];

/* An unknown name gives NULL and a wrong call. */
const struct method *method_find(const char *name, struct error *error);

/* Declares the method's settings and the common ones. */
void method_declare_settings(const struct method *method, struct settings *settings);

#endif
