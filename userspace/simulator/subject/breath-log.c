// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/breath-log.h"

#include <math.h>

#include "core/base/memory.h"

void breath_log_step(struct breath_log *log, const struct person *person,
		     const struct stimulus *stimulus, const struct mouth *mouth)
{
	struct true_breath *breath = &log->present;
	double volume = mouth->flow_m3_s * stimulus->step_s;

	if (person->breathing.count != log->number) {
		if (breath->expired_m3 > 0) {
			breath->end_s = stimulus->time_s;
			breath->test_gas = log->test_gas_m3 > breath->inspired_m3 / 2;
			*array_append(log->breaths, log->count) = *breath;
		}
		log->number = person->breathing.count;
		log->test_gas_m3 = 0;
		log->reversed = false;
		*breath = (struct true_breath){
			.kind = person->breathing.kind,
			.inspiration_start_s = stimulus->time_s,
			.expiration_start_s = NAN,
			.start_volume_m3 = lung_volume(&person->lung) + volume,
		};
	}
	for (int gas = 0; gas < GAS_COUNT; gas++)
		breath->net_m3.of[gas] += volume * mouth->gas.of[gas];
	if (!person->breathing.expiring) {
		breath->inspired_m3 -= volume;
		log->test_gas_m3 -= stimulus->gas ? volume : 0;
		return;
	}
	if (isnan(breath->expiration_start_s))
		breath->expiration_start_s = stimulus->time_s;
	breath->expired_m3 += volume;
	/* Fresh gas that the heart draws in at the very end is not end-tidal. */
	if (volume < 0 && breath->expired_m3 > person->breathing.expiration_m3 / 2)
		log->reversed = true;
	if (volume > 0 && !log->reversed &&
	    breath->expired_m3 <
		    0.98 * person->breathing.expiration_m3 * (1 - person_leak(person, stimulus)))
		breath->end_tidal = mouth->gas;
}

void breath_log_report(const struct breath_log *log, double pressure_pa, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "inspiration_start", "In", "s" },
		{ "expiration_start", "Out", "s" },
		{ "inspired_volume", "VTi", "L" },
		{ "expired_volume", "VTe", "L" },
		{ "end_tidal_co2", "PetCO2", "kPa" },
		{ "kind", "Kind", NULL },
		{ 0 },
	};
	struct table *table = result_add_table(result, "breaths", "Breaths", columns);

	for (size_t i = 0; i < log->count; i++) {
		const struct true_breath *at = &log->breaths[i];

		table_add_row(table);
		table_set(table, "inspiration_start", at->inspiration_start_s);
		table_set(table, "expiration_start", at->expiration_start_s);
		table_set(table, "inspired_volume", at->inspired_m3);
		table_set(table, "expired_volume", at->expired_m3);
		table_set(table, "end_tidal_co2", at->end_tidal.of[GAS_CO2] * pressure_pa);
		table_set_text(table, "kind", breath_kind_name(at->kind));
	}
}

void breath_log_clear(struct breath_log *log)
{
	free(log->breaths);
	*log = (struct breath_log){ 0 };
}
