// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/report.h"

#include <ctype.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define TOWNSEND_V_M2	1e-21
#define HIGH_ROOM_SHARE 0.25

/* Above this blood to gas ratio, exchange in the airways is no longer small. */
#define SOLUBLE_PARTITION 10

/* A compound in one state. */
struct level {
	double fraction, flow_mol_s, venous_mol_m3;
};

static struct value *add(struct result *result, const struct profile *profile, const char *suffix,
			 const char *what, const char *unit, double si)
{
	autofree char *key = xasprintf("%s_%s", profile->compound->name, suffix);
	autofree char *label = xasprintf("%s, %s", profile->compound->name, what);

	*label = (char)toupper((unsigned char)*label);
	return result_add_value(result, key, label, unit, si);
}

static void add_level(struct result *result, const struct profile *profile, const char *state,
		      struct level level, const struct level *rest)
{
	const struct {
		const char *before, *after, *label, *unit;
		double si;
	} parts[] = {
		{ "", "", "", "ppb", level.fraction },
		{ "", "_ratio", " over rest", "",
		  rest && rest->fraction > 0 ? level.fraction / rest->fraction : NAN },
		{ "flow_", "", ", molar flow", "nmol/min", level.flow_mol_s },
		{ "flow_", "_ratio", " over rest, molar flow", "",
		  rest && rest->flow_mol_s > 0 ? level.flow_mol_s / rest->flow_mol_s : NAN },
		{ "venous_", "", ", mixed venous", "nmol/L", level.venous_mol_m3 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		autofree char *suffix = xasprintf("%s%s%s", parts[i].before, state, parts[i].after);
		autofree char *what = xasprintf("%s%s", state, parts[i].label);

		if (isfinite(parts[i].si))
			add(result, profile, suffix, what, parts[i].unit, parts[i].si);
	}
}

static struct level level_in(const struct voc_course *course, const struct profile *profile,
			     struct window window, enum state state)
{
	double output_m3_s = window_mean(window, course->body[BODY_CARDIAC_OUTPUT]);
	double fraction = window_mean(window, profile->filtered);

	if (state == STATE_REST && isnan(output_m3_s))
		output_m3_s = settings_number(course->settings, "rest_cardiac_output_L_min");
	return (struct level){
		fraction,
		window_mean(window, profile->flow_mol_s),
		voc_course_mixed_venous(course, profile, fraction,
					window_mean(window, course->filtered_ventilation_m3_s),
					output_m3_s),
	};
}

static double peak_of(const struct voc_course *course, const double *values)
{
	return values[series_argmax(values, course->timeline.count)];
}

/* A highest value at the edge of a gap may be the flank of a peak within it. */
static void warn_of_hidden_peak(struct result *result, const struct voc_course *course,
				const struct profile *profile)
{
	size_t count = course->timeline.count, at = series_argmax(profile->filtered, count);
	size_t near = (size_t)settings_number(course->settings, "median_s"), missing = 0;

	for (size_t i = at > near ? at - near : 0; i < count && i <= at + near; i++)
		missing += isnan(profile->fraction[i]) != 0;
	if (2 * missing > near)
		result_warn(result, "peak_at_gap",
			    "the peak of %s lies beside missing values, and may have been higher",
			    profile->compound->name);
}

static void report_compound(struct result *result, const struct voc_course *course,
			    const struct profile *profile, const struct window *windows)
{
	struct level rest = level_in(course, profile, windows[STATE_REST], STATE_REST);
	struct level peak = { peak_of(course, profile->filtered),
			      peak_of(course, profile->flow_mol_s), NAN };
	struct window whole = { 0, course->timeline.count };
	const char *name = profile->compound->name;
	autofree char *key = xasprintf("%s_%s", name, isnan(rest.fraction) ? "mean" : "rest");

	if (isnan(profile->mean)) {
		result_warn(result, "no_concentration", "no reading of %s in breath is usable",
			    name);
		return;
	}
	add_level(result, profile, "mean",
		  (struct level){ profile->mean, window_mean(whole, profile->flow_mol_s), NAN },
		  NULL);
	for (enum state state = 0; state < STATES; state++) {
		struct level level = level_in(course, profile, windows[state], state);

		add_level(result, profile, state_names[state], level,
			  state == STATE_REST ? NULL : &rest);
		if (windows[state].to > windows[state].from && isnan(level.fraction))
			result_warn(result, "window_missing",
				    "%s has no value for %s: over half of that time is missing",
				    name, state_names[state]);
	}
	add_level(result, profile, "peak", peak, &rest);
	if (windows[STATE_WORK].to && peak.fraction > 1.5 * rest.fraction)
		warn_of_hidden_peak(result, course, profile);
	add(result, profile, "room", "room", "ppb", profile->room);
	if (profile->room > HIGH_ROOM_SHARE * (profile->mean + profile->subtracted))
		result_warn(result, "high_room",
			    "the room's %s is over a quarter of the breath's: air the room", name);
	if (profile->compound->partition > SOLUBLE_PARTITION && isfinite(rest.venous_mol_m3))
		result_warn(result, "venous_low",
			    "the airways take up %s, so its mixed venous values are lower bounds",
			    name);
	result_value(result, key)->headline = profile < course->profiles + 4;
}

static void report_states(struct result *result, const struct voc_course *course,
			  const struct window *windows)
{
	static const struct column_spec columns[] = {
		{ "state", "State", NULL }, { "from", "From", "s" }, { "to", "To", "s" }, { 0 }
	};
	struct table *table = NULL;

	for (enum state state = 0; state < STATES; state++) {
		struct window window = windows[state];

		if (window.from == window.to)
			continue;
		if (!table)
			table = result_add_table(result, "states", "Means of each state", columns);
		table_add_row(table);
		table_set_text(table, "state", state_names[state]);
		table_set(table, "from", course->timeline.start_s + (double)window.from);
		table_set(table, "to", course->timeline.start_s + (double)window.to);
		for (enum body_signal i = 0; i < BODY_SIGNALS; i++) {
			const double *values = i == BODY_VENTILATION ?
						       course->filtered_ventilation_m3_s :
						       course->body[i];

			if (values && table->row_count == 1)
				table_add_column(table, body_columns[i]);
			if (values)
				table_set(table, body_columns[i].key, window_mean(window, values));
		}
	}
}

static void add_column(struct table *table, const struct profile *profile, const char *suffix,
		       const char *label, const char *unit, const double *values)
{
	autofree char *key = xasprintf("%s%s", profile->compound->name, suffix);
	struct unit conversion = unit_named(unit);

	if (isnan(stats_mean(values, table->row_count)))
		return;
	table_add_column(table, (struct column_spec){ key, label ? label : key, unit });
	for (size_t i = 0; i < table->row_count; i++)
		table_cell(table, i, key)->number = values[i] / conversion.factor;
}

static void report_exhalations(struct result *result, const struct voc_course *course)
{
	static const struct column_spec columns[] = {
		{ "start", "Start", "s" },	   { "end", "End", "s" },
		{ "first_row", "First row", "" },  { "last_row", "Last row", "" },
		{ "tracer_cps", "Tracer", "cps" }, { 0 },
	};
	const struct ion_exhalations *all = &course->exhalations;
	const struct trial *trial = course->ions.trial;
	struct table *table = result_add_table(result, "exhalations", "Exhalations", columns);
	double shift_s = timeline_offset_s(&course->timeline, trial) - course->delay_s;
	autofree double *values = xcalloc(all->count, sizeof(*values));

	for (const struct ion_exhalation *at = all->of; at < all->of + all->count; at++) {
		table_add_row(table);
		table_set(table, "start", trial_time(trial, (double)at->first) + shift_s);
		table_set(table, "end", trial_time(trial, (double)at->last) + shift_s);
		table_set(table, "first_row", (double)at->first + 1);
		table_set(table, "last_row", (double)at->last + 1);
		table_set(table, "tracer_cps", exhalation_end_tidal(at, all->tracer_cps));
	}
	for (size_t i = 0; i < course->ions.count; i++) {
		for (size_t j = 0; j < all->count; j++)
			values[j] = exhalation_end_tidal(&all->of[j],
							 course->ions.products[i].fraction) -
				    course->profiles[i].subtracted;
		add_column(table, &course->profiles[i], "", NULL, "ppb", values);
	}
	result_add_headline(result, "exhalation_count", "Exhalations", "", (double)all->count);
}

static void report_samples(struct result *result, const struct voc_course *course)
{
	static const struct column_spec columns[] = { { "time", "Time", "s" }, { 0 } };
	struct table *table = result_add_table(result, "samples", "Each second", columns);
	const double *output = course->body[BODY_CARDIAC_OUTPUT];
	const double *ventilation = course->filtered_ventilation_m3_s;
	autofree double *venous = timeline_empty(&course->timeline);

	for (size_t i = 0; i < course->timeline.count; i++) {
		table_add_row(table);
		table_set(table, "time", course->timeline.start_s + (double)i);
	}
	for (const struct profile *at = course->profiles;
	     at < course->profiles + course->ions.count; at++) {
		for (size_t i = 0; output && ventilation && i < table->row_count; i++)
			venous[i] = voc_course_mixed_venous(course, at, at->filtered[i],
							    ventilation[i], output[i]);
		add_column(table, at, "", NULL, "ppb", at->fraction);
		add_column(table, at, "_flow", "flow", "nmol/min", at->flow_mol_s);
		add_column(table, at, "_venous", "venous", "nmol/L", venous);
	}
	for (enum body_signal signal = 0; signal < BODY_SIGNALS; signal++) {
		const struct column_spec *column = &body_columns[signal];
		double factor = unit_named(column->unit).factor;

		if (!course->body[signal])
			continue;
		table_add_column(table, *column);
		for (size_t i = 0; i < table->row_count; i++)
			table_cell(table, i, column->key)->number =
				course->body[signal][i] / factor;
	}
}

void voc_report(struct result *result, const struct voc_course *course,
		const struct window windows[STATES])
{
	bool has_any = false;

	for (size_t i = 0; i < course->ions.count; i++)
		report_compound(result, course, &course->profiles[i], windows);
	result_add_value(result, "reduced_field", "E/N of the drift tube", "Td",
			 course->ions.field_v_m2 / TOWNSEND_V_M2);
	result_add_value(result, "voc_delay", "Delay of the count rates", "s", course->delay_s);
	result_add_value(result, "dead_space", "Dead space", "mL", course->dead_space_m3);
	result_add_finding(result, "inlet", "Sampling", "%s",
			   course->exhalations.count ? "exhalations found in the ion trace" :
						       "end-tidal gas behind a shutter");
	if (!isnan(course->dead_space_m3) && !settings_given(course->settings, "dead_space_mL"))
		result_add_finding(result, "dead_space", "Dead space",
				   "assumed; set dead_space_mL for the subject's own molar flow");
	report_states(result, course, windows);
	if (course->exhalations.count)
		report_exhalations(result, course);
	for (size_t i = 0; i < course->ions.count; i++)
		has_any |= !isnan(course->profiles[i].mean);
	if (has_any)
		report_samples(result, course);
}
