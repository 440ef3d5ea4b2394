// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/report.h"

#include <math.h>

#include "core/base/memory.h"

/* Our choice: the expirogram's shape is read from the first breaths, which have the most tracer. */
#define SHAPE_BREATHS 5

/* Where phase III is usually fitted from. */
#define EXTENDED_PHASE2 0.5

/* Our choice: no analyser reads a fortieth of its range better than to this share. */
#define CLOSE_CALL 0.01

/* Our choices, for a slope times the tidal volume: a healthy one, and the least that a lung has. */
#define HEALTHY_SCOND 0.015
#define HEALTHY_SACIN 0.07
#define LEAST_SLOPE   0.005

static struct value *add_slope(struct result *result, const char *key, const char *label,
			       const char *suffix, const char *note, double value, double error)
{
	autofree char *full_key = xasprintf("%s%s", key, suffix);
	autofree char *full_label = xasprintf("%s%s", label, note);
	struct value *added = result_add_value(result, full_key, full_label, "1/L", value);

	value_set_uncertainty(added, error);
	return added;
}

/* Only a slope that stands clear of zero and of its noise is a main value. */
static void judge_slope(struct result *result, struct value *slope, double tidal_m3, double healthy)
{
	const double size = slope->value * tidal_m3 / LITRE,
		     error = slope->uncertainty * tidal_m3 / LITRE;
	autofree char *key = xasprintf("%s_reading", slope->key);

	slope->headline = size > fmax(2 * error, LEAST_SLOPE);
	if (!slope->headline && isfinite(size))
		result_add_finding(result, key, slope->label, "%s",
				   error > healthy ? "too noisy to interpret" :
				   size < -fmax(2 * error, LEAST_SLOPE) ?
						     "negative, which cannot be interpreted" :
						     "too near zero to be measured");
}

void report_slopes(struct result *result, const struct clearance *clearance,
		   const struct slopes *slopes, const char *suffix, const char *note)
{
	struct value *scond = add_slope(result, "scond", "Scond", suffix, note, slopes->line.slope,
					slopes->line.slope_error);
	struct value *sacin = add_slope(result, "sacin", "Sacin", suffix, note, slopes->sacin,
					slopes->sacin_error);

	if (!*suffix) {
		judge_slope(result, scond, clearance->tidal_m3, HEALTHY_SCOND);
		judge_slope(result, sacin, clearance->tidal_m3, HEALTHY_SACIN);
		if (slopes->line.slope_error * clearance->tidal_m3 > HEALTHY_SCOND)
			result_add_finding(result, "slopes", "Slopes of phase III",
					   "noisy in this trial: take the mean of several");
	}
	if (isnan(slopes->line.slope))
		result_warn(
			result, "no_slopes",
			"no Scond or Sacin%s: fewer than three breaths of the usual size lie between %.1f and %.0f turnovers",
			note, SCOND_FROM_TURNOVER, SCOND_TO_TURNOVER);
}

/* Wang et al., section 3.3, saw smokers' phase II reach into the window of phase III. */
static void report_shape(struct result *result, const struct clearance *clearance)
{
	size_t count = clearance->count < SHAPE_BREATHS ? clearance->count : SHAPE_BREATHS;
	double widths[SHAPE_BREATHS], ends[SHAPE_BREATHS], end;

	for (size_t i = 0; i < count; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		widths[i] = row->shape.phase2_to_m3 - row->shape.phase2_from_m3;
		ends[i] = row->shape.phase2_to_m3 / row->breath->expired_m3;
	}
	end = stats_median(ends, count);
	result_add_value(result, "fowler_dead_space", "Fowler dead space", "mL",
			 stats_median_of(&clearance->rows->shape.dead_space_m3,
					 sizeof(*clearance->rows), count));
	result_add_value(result, "phase2_volume", "Width of phase II", "mL",
			 stats_median(widths, count));
	result_add_value(result, "phase2_end", "End of phase II, of the breath", "%", end);
	if (end > EXTENDED_PHASE2)
		result_warn(
			result, "extended_phase2",
			"phase II lasts until %.0f %% of the breath, which leaves a short phase III: Scond and Sacin may read high",
			end / PERCENT);
}

/* LCI counts whole breaths, so one that ends on the threshold leaves it a breath in doubt. */
static void report_close_call(struct result *result, const struct clearance *clearance)
{
	const struct clearance_row *end = &clearance->rows[clearance->end.row], *other = NULL;
	const double target = END_POINT * clearance->start;

	if (end->end_tidal > (1 - CLOSE_CALL) * target && clearance->end.row + 1 < clearance->count)
		other = end + 1;
	else if (clearance->end.row > 0 && end[-1].end_tidal < (1 + CLOSE_CALL) * target)
		other = end - 1;
	if (other)
		result_add_finding(result, "end_point", "End point",
				   "a breath ends on the threshold, so LCI could as well be %.2f",
				   other->turnover);
}

void report_indices(struct result *result, const struct clearance *clearance,
		    const struct slopes *slopes)
{
	struct end_point early = { .lci = NAN };
	double first, second;

	clearance_end_point(clearance, EARLY_END_POINT, &early);
	clearance_moments(clearance, &first, &second);
	result_add_value(result, "lci_5", "LCI at 5 %", "", early.lci);
	result_add_value(result, "lci_interpolated", "LCI between breaths", "",
			 clearance->end.lci_interpolated);
	result_add_value(result, "m1_m0", "Moment ratio M1/M0", "", first);
	result_add_value(result, "m2_m0", "Moment ratio M2/M0", "", second);
	value_set_uncertainty(result_add_value(result, "scond_vt", "Scond times VT", "",
					       slopes->line.slope * clearance->tidal_m3),
			      slopes->line.slope_error * clearance->tidal_m3);
	value_set_uncertainty(result_add_value(result, "sacin_vt", "Sacin times VT", "",
					       slopes->sacin * clearance->tidal_m3),
			      slopes->sacin_error * clearance->tidal_m3);
	result_add_value(result, "cev", "Cumulative expired volume", "L",
			 clearance->rows[clearance->end.row].cev_m3);
	result_add_value(result, "breath_count", "Breaths to the end point", "",
			 (double)clearance->end.row + 1);
	result_add_value(result, "tidal_volume", "Tidal volume", "L", clearance->tidal_m3);
	result_add_value(result, "tracer_step", "Tracer at the start, over the supply", "%",
			 clearance->start);
	report_shape(result, clearance);
	report_close_call(result, clearance);
	if (!slopes_admit(clearance, clearance->rows) && result_value(result, "sacin")->headline)
		result_warn(result, "first_breath",
			    "the first breath is %.1f times the usual one, and Sacin rests on it",
			    clearance->rows->breath->expired_m3 / clearance->tidal_m3);
}

void report_compartments(struct result *result, const struct clearance *clearance,
			 const struct compartments *model)
{
	if (model->count == 0 || (model->count == 2 && compartments_ratio(model) > SLOWEST_RATIO)) {
		result_warn(result, "no_compartments",
			    "no compartments are given: the model does not fit these %zu breaths",
			    model->rows);
		return;
	}
	result_add_value(result, "compartments", "Compartments", "", (double)model->count);
	result_add_value(result, "fast_share", "Fast compartment, of the volume", "%",
			 model->volume_share[FAST]);
	result_add_value(result, "fast_rate", "Its clearance for each turnover", "",
			 compartments_rate(model, clearance, FAST));
	if (model->count == 1)
		return;
	result_add_value(result, "slow_share", "Slow compartment, of the volume", "%",
			 model->volume_share[SLOW]);
	result_add_value(result, "slow_rate", "Its clearance for each turnover", "",
			 compartments_rate(model, clearance, SLOW));
	result_add_value(result, "ventilation_ratio", "Specific ventilation, fast over slow", "",
			 compartments_ratio(model));
	result_add_value(result, "frc_fitted", "FRC of the two compartments", "L",
			 model->alveolar_m3 + model->dead_space_m3 - clearance->apparatus_m3);
}

void report_breaths(struct result *result, const struct trial *trial,
		    const struct clearance *clearance)
{
	static const struct column_spec columns[] = {
		{ "inspiration_start", "In at", "s" },
		{ "expired_volume", "VTe", "L" },
		{ "end_tidal", "Cet/Cstart", "%" },
		{ "mixed_expired", "Cmix/Cstart", "%" },
		{ "net_tracer", "Net tracer", "mL" },
		{ "turnover", "Turnover", "" },
		{ "normalised_slope", "SnIII", "1/L" },
		{ "note", "Note" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "breaths", "Breaths", columns);

	for (size_t i = 0; i < clearance->count; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		table_add_row(table);
		table_set(table, "inspiration_start",
			  trial_time(trial, row->breath->inspiration_start));
		table_set(table, "expired_volume", row->breath->expired_m3);
		table_set(table, "end_tidal", row->end_tidal / clearance->start);
		table_set(table, "mixed_expired", row->mixed / clearance->start);
		table_set(table, "net_tracer", row->net_m3);
		table_set(table, "turnover", row->turnover);
		if (i <= clearance->end.row + 2)
			table_set(table, "normalised_slope", slopes_normalised(row));
		if (i == clearance->end.row)
			table_set_text(table, "note", "end point");
		else if (!slopes_admit(clearance, row))
			table_set_text(table, "note", "unusual size");
	}
}
