// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/clearance.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"

/* The consensus asks for so many in a row below the end point. */
#define CONFIRMING_BREATHS 3

/* Wang et al. sum the breaths down to 0.1 % of helium, from 79 %. */
#define PAPER_LOWEST (0.1 / 79)

/* Of the end point's level. Our choice: breaths there lie some 15 % apart, so few end points move. */
#define MOST_NOISE 0.01

double clearance_end_tidal(const struct clearance *clearance, const struct breath *breath)
{
	return breath_mean_expired(clearance->list, breath, clearance->excess,
				   clearance->is_window_wide ? 0.87 : 0.95, 0.98);
}

/*
 * The supply is one gas, so two stretches of a breath in differ by the analyser's noise alone.
 * A tenth of that breath lasts about as long as the narrow window at the slow end of a breath out.
 */
bool clearance_is_noisy(const struct clearance *clearance, double end_point)
{
	const struct breath *breaths = clearance->list->breaths + clearance->phase->first;
	const size_t count = clearance->phase->count;
	autofree double *apart = xcalloc(count, sizeof(*apart));

	for (size_t i = 0; i < count; i++)
		apart[i] = breath_mean_inspired(clearance->list, &breaths[i], clearance->excess,
						0.6, 0.7) -
			   breath_mean_inspired(clearance->list, &breaths[i], clearance->excess,
						0.75, 0.85);
	return stats_robust_sd(apart, count) / M_SQRT2 >
	       MOST_NOISE * end_point * fabs(clearance_end_tidal(clearance, breaths));
}

static void measure_balance(struct clearance_row *row, const struct clearance *clearance)
{
	const double expired_m3 =
		breath_gas_expired(clearance->list, row->breath, clearance->excess);

	row->end_tidal = clearance_end_tidal(clearance, row->breath);
	row->mixed = expired_m3 / row->breath->expired_m3;
	row->inspired_m3 = breath_gas_inspired(clearance->list, row->breath, clearance->excess);
	row->net_m3 = expired_m3 - row->inspired_m3;
}

void clearance_measure(struct clearance *clearance, double phase3_from)
{
	const struct breath_list *list = clearance->list;
	const struct breath *breaths = list->breaths + clearance->phase->first;
	double cev_m3 = 0;

	clearance->count = clearance->phase->count;
	clearance->rows = xcalloc(clearance->count, sizeof(*clearance->rows));
	for (size_t i = 0; i < clearance->count; i++) {
		struct clearance_row *row = &clearance->rows[i];
		struct expirogram curve = { 0 };

		row->breath = &breaths[i];
		measure_balance(row, clearance);
		row->inspired = breath_inspired_level(list, row->breath, clearance->excess);
		cev_m3 += row->breath->expired_m3 - clearance->apparatus_m3 -
			  clearance->reinspired_m3;
		row->cev_m3 = cev_m3;
		expirogram_of(&curve, list, row->breath, clearance->excess);
		row->shape = expirogram_shape(&curve, 0, phase3_from);
	}
	clearance->tidal_m3 =
		stats_median_of(&breaths->expired_m3, sizeof(*breaths), clearance->count);
}

void clearance_clear(struct clearance *clearance)
{
	free(clearance->rows);
	free(clearance->excess);
	*clearance = (struct clearance){ 0 };
}

/* Wang's equation A.5, with the net tracer: what has left the lung, over the fall that it made. */
static double frc_at(const struct clearance *clearance, size_t row)
{
	double net_m3 = 0;

	for (size_t i = 0; i <= row; i++)
		net_m3 += clearance->rows[i].net_m3;
	return net_m3 / (clearance->start - clearance->rows[row].end_tidal) -
	       clearance->apparatus_m3;
}

static size_t frc_row(const struct clearance *clearance, const struct end_point *end)
{
	size_t row = end->row;

	while (clearance->frc_from_all && row + 1 < clearance->count &&
	       clearance->rows[row + 1].end_tidal > PAPER_LOWEST * clearance->start)
		row++;
	return row;
}

size_t clearance_frc_row(const struct clearance *clearance)
{
	return frc_row(clearance, &clearance->end);
}

static void fill_end_point(const struct clearance *clearance, double target, struct end_point *end)
{
	const struct clearance_row *row = &clearance->rows[end->row];
	double above = end->row ? row[-1].end_tidal : clearance->start;
	double before_m3 = end->row ? row[-1].cev_m3 : 0;
	double share = (above - target * clearance->start) / (above - row->end_tidal);

	end->frc_m3 = frc_at(clearance, frc_row(clearance, end));
	end->lci = row->cev_m3 / end->frc_m3;
	end->lci_interpolated = (before_m3 + share * (row->cev_m3 - before_m3)) / end->frc_m3;
}

bool clearance_end_point(const struct clearance *clearance, double target, struct end_point *end)
{
	size_t below = 0, i = 0;

	for (; i < clearance->count && below < CONFIRMING_BREATHS; i++)
		below = clearance->rows[i].end_tidal < target * clearance->start ? below + 1 : 0;
	if (below == 0)
		return false;
	*end = (struct end_point){ .row = i - below, .confirmed = below == CONFIRMING_BREATHS };
	fill_end_point(clearance, target, end);
	return true;
}

bool clearance_has_levelled_off(const struct clearance *clearance)
{
	const struct clearance_row *last = &clearance->rows[clearance->count - 1];
	const struct clearance_row *earlier = &clearance->rows[clearance->count * 3 / 4];

	return last - earlier > 4 && last->end_tidal > 0.8 * earlier->end_tidal;
}

void clearance_set_turnovers(struct clearance *clearance)
{
	for (size_t i = 0; i < clearance->count; i++)
		clearance->rows[i].turnover = clearance->rows[i].cev_m3 / clearance->end.frc_m3;
}

/*
 * Lundin (1953): in oxygen an adult gives off 37.3, 13.9 and 4.82 mL/min from three stores, which
 * fall at 0.45, 0.056 and 0.0054 a minute. Here each gives in proportion to its lead over the lung.
 */
double clearance_add_tissue(struct clearance *clearance, double size, double pressure_pa)
{
	static const double flows_ml_min[] = { 37.3, 13.9, 4.82 },
			    rates_min[] = { 0.45, 0.056, 0.0054 };
	double unit_m3 = size * MILLILITRE * BODY_TEMPERATURE_K / ZERO_CELSIUS_K *
			 STANDARD_PRESSURE_PA / pressure_pa;
	double stores[] = { 1, 1, 1 }, total_m3 = 0;

	for (size_t i = 0; i < clearance->count; i++) {
		struct clearance_row *row = &clearance->rows[i];
		double minutes = (row->breath->end - row->breath->inspiration_start) /
				 clearance->list->rate_hz / MINUTE;

		row->tissue_m3 = 0;
		for (size_t k = 0; k < ARRAY_SIZE(stores); k++) {
			double given = (stores[k] - row->end_tidal / clearance->start) *
				       -expm1(-rates_min[k] * minutes);

			stores[k] -= given;
			row->tissue_m3 += given * flows_ml_min[k] / rates_min[k] * unit_m3;
		}
		if (i <= frc_row(clearance, &clearance->end))
			total_m3 += row->tissue_m3;
	}
	return total_m3;
}

/* The share by which FRC changes when the gas is that much earlier. */
static double frc_change_for_lag(const struct clearance *clearance, double lag_s)
{
	const struct breath_list *list = clearance->list;
	autofree double *excess =
		series_advance(clearance->excess, list->samples, lag_s * list->rate_hz);
	autofree struct clearance_row *rows =
		xmemdup(clearance->rows, clearance->count, sizeof(*rows));
	struct clearance shifted = *clearance;
	size_t last = frc_row(clearance, &clearance->end);

	for (size_t i = 0; i < list->samples; i++) {
		if (isnan(excess[i]))
			excess[i] = clearance->excess[i];
	}
	shifted.rows = rows;
	shifted.excess = excess;
	for (size_t i = 0; i <= last; i++)
		measure_balance(&rows[i], &shifted);
	return frc_at(&shifted, last) / clearance->end.frc_m3 - 1;
}

/* The later half of the curve is close to one exponential: its rate, and the scatter about it. */
static struct line late_decay(const struct clearance *clearance)
{
	size_t from = clearance->end.row * 2 / 3, to = clearance->end.row + 2;
	autofree double *x = xcalloc(to - from, sizeof(*x));
	autofree double *y = xcalloc(to - from, sizeof(*y));

	if (to > clearance->count)
		to = clearance->count;
	for (size_t i = from; i < to; i++) {
		x[i - from] = clearance->rows[i].turnover;
		y[i - from] = clearance->rows[i].end_tidal > 0 ? log(clearance->rows[i].end_tidal) :
								 NAN;
	}
	return stats_line(x, y, to - from);
}

void clearance_set_errors(struct clearance *clearance, double lag_error_s, double zero_error)
{
	const struct end_point *end = &clearance->end;
	struct line decay = late_decay(clearance);
	double zero = zero_error / clearance->start;
	double supply = fmax(clearance->phase->supply_error, 0) / clearance->start;
	double scatter = fmax(decay.residual_sd, 0), step = clearance->tidal_m3 / end->frc_m3;
	double lag = lag_error_s > 0 ? (frc_change_for_lag(clearance, lag_error_s) -
					frc_change_for_lag(clearance, -lag_error_s)) /
					       2 :
				       0;
	double frc = hypot(hypot(lag, clearance->start_error),
			   hypot(zero * (end->lci - 1), scatter * END_POINT));
	/* An error in the last breaths' level moves the crossing by itself over the decay. */
	double crossing = hypot(hypot(zero, supply) / END_POINT, scatter) / fabs(decay.slope);

	clearance->frc_error_m3 = frc * end->frc_m3;
	clearance->lci_error = hypot(hypot(frc * end->lci, fmax(crossing, 0)), step / sqrt(12));
}

void clearance_moments(const struct clearance *clearance, double *first, double *second)
{
	double moments[3] = { 0 }, turnover = 0, level = 1;

	for (size_t i = 0; i <= clearance->end.row; i++) {
		double next_turnover = clearance->rows[i].turnover;
		double next_level = clearance->rows[i].end_tidal / clearance->start;

		for (size_t r = 0; r < ARRAY_SIZE(moments); r++)
			moments[r] += (level * pow(turnover, (double)r) +
				       next_level * pow(next_turnover, (double)r)) /
				      2 * (next_turnover - turnover);
		turnover = next_turnover;
		level = next_level;
	}
	*first = moments[1] / moments[0];
	*second = moments[2] / moments[0];
}
