// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The exports of Spiroware (Eco Medics). The header ends in "(SPW_V3.2.0;P=959;Pre=24;...)". A B-file
 * has the flow at BTPS and the gases in step with it; an A-file has both as they were measured.
 */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"
#include "files/import/about.h"
#include "files/table/cell.h"
#include "files/table/dialect.h"
#include "files/table/heading.h"

#define LONGEST_DELAY_S 5

static const struct {
	const char *labels, *heading;
} meanings[] = {
	{ "Time|Tid", "time [ms]" },
	{ "Flow_BTPS", "flow BTPS [L/s]" },
	{ "Flow", "flow [L/s]" },
	{ "O2", "o2 [%]" },
	{ "CO2|CO2_RAW|CO2*", "co2 [%]" },
	{ "N2", "n2 [%]" },
	{ "SF6", "sf6 [%]" },
	{ "He", "he [%]" },
	{ "MMss", "molar_mass [g/mol]" },
};

static size_t version_column(const struct head *head)
{
	size_t column = 0;

	while (column < head->columns && !strcasestr(head->labels[column], "(SPW_V"))
		column++;
	return column;
}

static bool recognise(const struct head *head)
{
	return version_column(head) < head->columns;
}

/* NaN if it is absent. A spreadsheet may have parted the list into cells. */
static double parameter(const struct head *head, const char *key)
{
	size_t length = strlen(key);

	for (size_t i = version_column(head); i < head->columns; i++) {
		autofree char *list = xstrdup(head->labels[i]);
		char *rest = list, *pair;
		double number;

		while ((pair = strsep(&rest, ";()")))
			if (strncasecmp(pair, key, length) == 0 && pair[length] == '=' &&
			    cell_number(pair + length + 1, strchr(pair, ',') ? ',' : '.', &number))
				return number;
	}
	return NAN;
}

static bool is_a_file(const struct head *head)
{
	for (size_t i = 0; i < head->columns; i++)
		if (heading_after(head->labels[i], "Flow_BTPS|N2|SF6"))
			return false;
	return true;
}

static int explain(struct head *head, const struct import_request *request, struct trial *trial,
		   struct error *error)
{
	for (size_t column = 0; column < head->columns; column++) {
		const char *label = head->labels[column], *heading = "";
		autofree char *name = xasprintf("%.*s", (int)strcspn(label, " "), label);

		for (size_t i = 0; i < ARRAY_SIZE(meanings); i++)
			if (text_in_list(meanings[i].labels, name))
				heading = meanings[i].heading;
		head_explain(head, column, xstrdup(heading));
	}
	about_inherit(trial, "inspiration", "positive");
	about_inherit(trial, "gas_basis", "dry");
	about_inherit_number(trial, "pressure_kPa", parameter(head, "P") / 10);
	about_inherit_number(trial, "room_temperature_C", parameter(head, "T"));
	about_inherit_number(trial, "apparatus_mL", parameter(head, "Pre"));
	about_inherit_number(trial, "reinspired_mL", parameter(head, "Post"));
	return 0;
}

/* Gives whether there was a delay to undo. The end is cut, as the gas has no samples for it. */
static bool advance(struct trial *trial, const char *name, double delay_s, size_t *count)
{
	const double *late = trial_signal(trial, name);
	double shift = delay_s * trial->rate_hz, *values;

	if (!late || !(delay_s > 0 && delay_s < LONGEST_DELAY_S) ||
	    shift + 3 > (double)trial->count)
		return false;
	values = xcalloc(trial->count, sizeof(*values));
	if (*count > trial->count - (size_t)ceil(shift))
		*count = trial->count - (size_t)ceil(shift);
	for (size_t i = 0; i < *count; i++)
		values[i] = series_at(late, trial->count, (double)i + shift);
	trial_put_signal(trial, name, values);
	return true;
}

static bool align(const struct head *head, struct trial *trial)
{
	size_t count = trial->count;
	bool o2 = advance(trial, "o2", parameter(head, "O2"), &count);
	bool co2 = advance(trial, "co2", parameter(head, "CO2"), &count);
	bool mass = advance(trial, "molar_mass", parameter(head, "MMss"), &count);

	trial->count = count;
	return o2 || co2 || mass;
}

/* NaN if the header lacks the conditions, or has ones that no flow head sees. */
static double factor_to_btps(const struct head *head, const char *temperature, const char *humidity)
{
	double pressure_pa = unit_to_si(parameter(head, "P"), "hPa");
	double celsius = parameter(head, temperature), percent = parameter(head, humidity);

	if (!(pressure_pa > 3e4 && pressure_pa < 3e5 && celsius > 0 && celsius < 50 &&
	      percent >= 0 && percent <= 100))
		return NAN;
	return volume_factor((struct conditions){ pressure_pa, celsius + ZERO_CELSIUS_K,
						  percent * PERCENT },
			     BTPS(pressure_pa));
}

/* Inspired gas has the conditions T and H, and expired gas those of the flow head, FT and FH. */
static bool bring_to_btps(const struct head *head, struct trial *trial)
{
	double inspired = factor_to_btps(head, "T", "H"),
	       expired = factor_to_btps(head, "FT", "FH");
	const double *measured = trial_signal(trial, "flow");
	double *flow;

	if (!measured || isnan(inspired + expired))
		return false;
	flow = xcalloc(trial->count, sizeof(*flow));
	for (size_t i = 0; i < trial->count; i++)
		flow[i] = measured[i] * (measured[i] < 0 ? inspired : expired);
	trial_put_signal(trial, "flow", flow);
	return true;
}

/* What the user has set for the delay or the conditions takes the place of the header's. */
static void correct(const struct head *head, struct trial *trial)
{
	const struct settings *settings = &trial->settings;
	bool aligned, converted;

	if (!is_a_file(head)) {
		about_inherit(trial, "gas_delay_s", "0");
		return;
	}
	aligned = !settings_given(settings, "gas_delay_s") && align(head, trial);
	converted = !settings_given(settings, "flow_conditions") && bring_to_btps(head, trial);
	if (aligned)
		about_inherit(trial, "gas_delay_s", "0");
	trial_warn(
		trial, "raw_export",
		"This is Spiroware's raw A-file: its header's delays are %s, its flow is %s, and the sensors' response and cross-talk are not corrected. The B-file of the same test has Spiroware's own corrections",
		aligned ? "applied" : "not applied",
		converted ? "brought to BTPS" : "as flow_conditions says");
}

const struct dialect spiroware_dialect = {
	.format = "Spiroware export",
	.method = "washout",
	.recognise = recognise,
	.explain = explain,
	.correct = correct,
};
