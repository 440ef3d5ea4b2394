// SPDX-License-Identifier: GPL-3.0-or-later
/* Repeats and grades, after Bhakta et al. 2023. */
#include "analysis/methods/plethysmography/report.h"

#include <math.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

#define GOOD_SPREAD	  0.05
#define MOST_SPREAD	  0.10
#define MOST_VC_SHORTFALL (0.15 * LITRE)
#define RESISTANCE_UNIT	  "kPa s/L"

#define MEAN(name) mean_of(pants, count, offsetof(struct pant, name))

static double mean_of(const struct pant *pants, size_t count, size_t offset)
{
	autofree double *values = xcalloc(count, sizeof(*values));

	for (size_t i = 0; i < count; i++)
		values[i] = pants[i].counts ? *(const double *)((const char *)&pants[i] + offset) :
					      NAN;
	return stats_mean(values, count);
}

static size_t count_of(const struct pant *pants, size_t count, enum pant_quality quality)
{
	size_t found = 0;

	for (size_t i = 0; i < count; i++)
		found += pants[i].quality == quality;
	return found;
}

/* Occlusions at different volumes agree only once they are brought to the resting level. */
static double compared(const struct pant *pant)
{
	return isnan(pant->frc_m3) ? pant->tgv_m3 : pant->frc_m3;
}

/* Drops the furthest from the mean while three or more spread too widely. Gives the spread. */
static double drop_outliers(struct pant *pants, size_t count, size_t *kept)
{
	for (;;) {
		struct pant *lowest = NULL, *highest = NULL;
		double sum = 0, mean, spread;

		*kept = 0;
		for (struct pant *pant = pants; pant < pants + count; pant++) {
			if (!pant->counts)
				continue;
			lowest = !lowest || compared(pant) < compared(lowest) ? pant : lowest;
			highest = !highest || compared(pant) > compared(highest) ? pant : highest;
			sum += compared(pant);
			++*kept;
		}
		if (*kept < 2)
			return NAN;
		mean = sum / (double)*kept;
		spread = (compared(highest) - compared(lowest)) / mean;
		if (*kept < 3 || spread <= MOST_SPREAD)
			return spread;
		(compared(highest) - mean > mean - compared(lowest) ? highest : lowest)->counts =
			false;
	}
}

static char grade(enum pant_quality best, size_t kept, size_t usable, double spread)
{
	if (best != PANT_ACCEPTABLE)
		return best == PANT_USABLE ? 'U' : 'F';
	if (kept < 2)
		return usable ? 'D' : 'E';
	if (spread > GOOD_SPREAD)
		return spread > MOST_SPREAD ? 'E' : 'C';
	return kept > 2 ? 'A' : 'B';
}

static void choose(struct pant *pants, size_t count, struct result *result)
{
	enum pant_quality best = PANT_ACCEPTABLE;
	double spread;
	size_t kept;

	while (best < PANT_SPOILT && !count_of(pants, count, best))
		best++;
	for (size_t i = 0; i < count; i++)
		pants[i].counts = pants[i].quality == best;
	spread = drop_outliers(pants, count, &kept);
	result_add_finding(result, "grade", "Grade of the gas volume", "%c",
			   grade(best, kept, count_of(pants, count, PANT_USABLE), spread));
	result_add_finding(result, "combined", "Occlusions", "%zu of %zu used", kept, count);
	if (spread > GOOD_SPREAD)
		result_warn(result, "not_repeatable",
			    "the gas volumes spread over %.0f %%, where 5 %% is wanted",
			    spread / PERCENT);
}

static void add_volume(struct result *result, const struct settings *settings, const char *key,
		       const char *index, const char *loinc, double volume_m3)
{
	struct value *value = result_add_value(result, key, index, "L", volume_m3);

	value->loinc = loinc;
	value->headline = loinc != NULL;
	if (!isnan(volume_m3))
		reference_attach(result, value, settings, "gli2021", index);
}

static void add_volumes(const struct pant *pants, size_t count, const struct settings *settings,
			struct result *result)
{
	double frc = MEAN(frc_m3), tlc = MEAN(tlc_m3), vc = NAN, z;

	for (size_t i = 0; i < count; i++)
		if (pants[i].counts)
			vc = fmax(vc, pants[i].vc_m3);
	result_add_headline(result, "tgv", "Gas volume at occlusion", "L", MEAN(tgv_m3));
	add_volume(result, settings, "frc", "FRC", "19843-2", frc);
	if (isnan(tlc)) {
		result_add_finding(result, "linked", "TLC and RV",
				   "none; no full inspiration follows an occlusion");
		return;
	}
	add_volume(result, settings, "tlc", "TLC", "19862-2", tlc);
	add_volume(result, settings, "rv", "RV", "20146-7", tlc - vc);
	add_volume(result, settings, "vc", "VC", NULL, vc);
	add_volume(result, settings, "ic", "IC", NULL, tlc - frc);
	add_volume(result, settings, "erv", "ERV", NULL, frc - (tlc - vc));
	if (!isnan(vc))
		reference_attach(result,
				 result_add_value(result, "rv_tlc", "RV/TLC", "%", 1 - vc / tlc),
				 settings, "gli2021", "RVTLC");
	if (vc < settings_number(settings, "fvc_L") - MOST_VC_SHORTFALL)
		result_warn(
			result, "submaximal_effort",
			"submaximal effort: the linked vital capacity of %.2f L is more than 0.15 L below the FVC, so TLC reads low or RV high",
			vc / LITRE);
	z = result_value(result, "tlc")->z;
	if (!isnan(z))
		result_add_finding(result, "pattern", "Pattern", "%s",
				   z < -NORMAL_LIMIT_Z ? "restriction" :
				   z > NORMAL_LIMIT_Z  ? "large lungs or hyperinflation" :
							 "TLC within normal limits");
}

static void add_resistances(const struct pant *pants, size_t count, struct result *result)
{
	double sraw = MEAN(sraw);

	result_add_headline(result, "raw", "Airway resistance", RESISTANCE_UNIT, MEAN(raw));
	result_add_value(result, "raw_inspiration", "Resistance in inspiration", RESISTANCE_UNIT,
			 MEAN(raw_inspiration));
	result_add_value(result, "raw_expiration", "Resistance in expiration", RESISTANCE_UNIT,
			 MEAN(raw_expiration));
	result_add_value(result, "sraw", "Specific resistance", "kPa s", sraw);
	result_add_value(result, "gaw", "Airway conductance", "L/s/kPa", 1 / MEAN(raw));
	result_add_value(result, "sgaw", "Specific conductance", "1/kPa/s", 1 / sraw);
}

static void add_table(const struct pant *pants, size_t count, struct result *result)
{
	static const char *const qualities[] = { "acceptable", "usable", "spoilt" };
	static const struct column_spec columns[] = {
		{ "occlusion", "No.", "" },
		{ "start", "At", "s" },
		{ "tgv", "TGV", "L" },
		{ "frc", "FRC", "L" },
		{ "tlc", "TLC", "L" },
		{ "vc", "VC", "L" },
		{ "raw", "Raw", RESISTANCE_UNIT },
		{ "frequency", "Panting", "Hz" },
		{ "swing", "Swing", "kPa" },
		{ "quality", "Quality" },
		{ "used", "Used" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "occlusions", "Occlusions", columns);

	for (const struct pant *pant = pants; pant < pants + count; pant++) {
		table_add_row(table);
		table_set(table, "occlusion", (double)pant->number);
		table_set(table, "start", pant->start_s);
		table_set(table, "tgv", pant->tgv_m3);
		table_set(table, "frc", pant->frc_m3);
		table_set(table, "tlc", pant->tlc_m3);
		table_set(table, "vc", pant->vc_m3);
		table_set(table, "raw", pant->raw);
		table_set(table, "frequency", pant->frequency_hz);
		table_set(table, "swing", pant->swing_pa);
		table_set_text(table, "quality", qualities[pant->quality]);
		table_set_text(table, "used", pant->counts ? "yes" : "no");
	}
}

void pants_report(struct pant *pants, size_t count, const struct settings *settings,
		  struct result *result)
{
	choose(pants, count, result);
	add_volumes(pants, count, settings, result);
	add_resistances(pants, count, result);
	add_table(pants, count, result);
}
