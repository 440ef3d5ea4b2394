// SPDX-License-Identifier: GPL-3.0-or-later
/* Impedance from overlapping windows, after Oostveen et al. 2003 and King et al. 2020. */
#include "analysis/methods/oscillometry/impedance.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. */
#define HOPS		    4 /* in a window's length */
#define SILENT_SHARE	    0.04 /* of the usual power of the pressure */
#define LEAST_STRAY	    0.12
#define SURE_STRAY	    0.3
#define STRAY_QUARTILES	    2.5
#define STRAY_MEDIANS	    3.5
#define COUGH_FLOWS	    2.5
#define JUDGED_UP_TO_HZ	    13.0
#define LEAST_COHERENCE	    0.5
#define SURE_COHERENCE	    0.9
#define NEAR_RESONANCE	    0.22
#define LEAST_CLEAN_WINDOWS 1.2
#define SAME_HZ		    0.25

enum verdict {
	CLEAN,
	SILENT,
	GAP,
	NEIGHBOUR,
	BLOCKED,
	LEAK,
	COUGH,
	VERDICTS
};

struct window {
	double complex pressure[MOST_FREQUENCIES], flow[MOST_FREQUENCIES];
	double power, peak_flow;
	enum verdict verdict;
};

struct windows {
	struct window *list;
	size_t count, length, hop;
	size_t judged; /* Artefacts show best at the lowest "judged" frequencies. */
};

double complex *impedance_kernel(size_t length, double cycles)
{
	double complex *kernel = xcalloc(length, sizeof(*kernel));

	for (size_t i = 0; i < length; i++)
		kernel[i] = pow(sin(M_PI * ((double)i + 0.5) / (double)length), 2) *
			    cexp(-2 * M_PI * I * cycles * (double)i);
	return kernel;
}

double complex impedance_transform(const double complex *kernel, const double *values,
				   size_t length)
{
	double complex sum = 0;

	for (size_t i = 0; i < length; i++)
		sum += kernel[i] * values[i];
	return sum;
}

static double power_of(double complex value)
{
	return creal(value * conj(value));
}

static void transform(struct windows *windows, const struct trial *trial,
		      const struct excitation *excitation)
{
	const double *pressure = trial_signal(trial, "mouth_pressure");
	const double *flow = trial_signal(trial, "flow");
	size_t length = windows->length;

	for (size_t f = 0; f < excitation->count; f++) {
		autofree double complex *kernel =
			impedance_kernel(length, excitation->hz[f] / trial->rate_hz);

		if (!f || excitation->hz[f] <= JUDGED_UP_TO_HZ)
			windows->judged = f + 1;
		for (size_t k = 0; k < windows->count; k++) {
			struct window *window = &windows->list[k];
			size_t from = k * windows->hop;

			window->pressure[f] = impedance_transform(kernel, pressure + from, length);
			window->flow[f] = -impedance_transform(kernel, flow + from, length);
			window->power += power_of(window->pressure[f]);
		}
	}
	for (size_t k = 0; k < windows->count; k++)
		for (size_t i = 0; i < length; i++)
			windows->list[k].peak_flow =
				fmax(windows->list[k].peak_flow, fabs(flow[k * windows->hop + i]));
}

static void mark_unusable(struct windows *windows)
{
	autofree double *powers = xcalloc(windows->count, sizeof(*powers));
	double usual;

	for (size_t k = 0; k < windows->count; k++)
		powers[k] = windows->list[k].power;
	usual = stats_quantile(powers, windows->count, 0.75);
	for (size_t k = 0; k < windows->count; k++) {
		struct window *window = &windows->list[k];

		if (isnan(window->power + creal(window->flow[0])))
			window->verdict = GAP;
		else if (window->power < SILENT_SHARE * usual)
			window->verdict = SILENT;
	}
}

static double complex median_impedance(const struct windows *windows, size_t f)
{
	autofree double *real = xcalloc(windows->count, sizeof(*real));
	autofree double *imaginary = xcalloc(windows->count, sizeof(*imaginary));
	size_t used = 0;

	for (size_t k = 0; k < windows->count; k++) {
		const struct window *window = &windows->list[k];

		if (window->verdict != CLEAN)
			continue;
		real[used] = creal(window->pressure[f] / window->flow[f]);
		imaginary[used++] = cimag(window->pressure[f] / window->flow[f]);
	}
	return CMPLX(stats_median(real, used), stats_median(imaginary, used));
}

/* The quartile allows for the shorter phase of the breath, unless artefacts have filled it. */
static double stray_limit(const double *strays, size_t count)
{
	double by_quartile =
		fmin(STRAY_QUARTILES * stats_quantile(strays, count, 0.75), SURE_STRAY);

	return fmax(fmax(LEAST_STRAY, by_quartile), STRAY_MEDIANS * stats_median(strays, count));
}

/* Each window's admittance as a share of the usual one: low when blocked, high with a leak. */
static void mark_artefacts(struct windows *windows)
{
	autofree double complex *shares = xcalloc(windows->count, sizeof(*shares));
	autofree double *strays = xcalloc(windows->count, sizeof(*strays));
	autofree double *powers = xcalloc(windows->count, sizeof(*powers));
	double limit, usual_flow = stats_median_of(&windows->list->peak_flow, sizeof(struct window),
						   windows->count);

	for (size_t f = 0; f < windows->judged; f++) {
		double complex usual = median_impedance(windows, f);

		for (size_t k = 0; k < windows->count; k++) {
			const struct window *window = &windows->list[k];

			shares[k] += conj(window->pressure[f]) * window->flow[f] * usual;
			powers[k] += power_of(window->pressure[f]);
		}
	}
	for (size_t k = 0; k < windows->count; k++)
		strays[k] = windows->list[k].verdict ? NAN : cabs(shares[k] / powers[k] - 1);
	limit = stray_limit(strays, windows->count);
	for (size_t k = 0; k < windows->count; k++) {
		struct window *window = &windows->list[k];

		if (strays[k] > limit)
			window->verdict = cabs(shares[k]) < powers[k]		       ? BLOCKED :
					  window->peak_flow > COUGH_FLOWS * usual_flow ? COUGH :
											 LEAK;
	}
}

static void mark_neighbours(struct windows *windows)
{
	for (size_t k = 0; k < windows->count; k++) {
		enum verdict verdict = windows->list[k].verdict;

		if (verdict != SILENT && verdict <= NEIGHBOUR)
			continue;
		if (k && !windows->list[k - 1].verdict)
			windows->list[k - 1].verdict = NEIGHBOUR;
		if (k + 1 < windows->count && !windows->list[k + 1].verdict)
			windows->list[k + 1].verdict = NEIGHBOUR;
	}
}

/* What strays while the loudspeaker starts or stops is no fault of the subject's. */
static bool is_near_silence(const struct windows *windows, size_t k)
{
	for (size_t i = k > HOPS ? k - HOPS : 0; i <= k + HOPS && i < windows->count; i++)
		if (windows->list[i].verdict == SILENT)
			return true;
	return false;
}

static void account(struct impedance *impedance, const struct windows *windows,
		    const struct trial *trial, struct result *result)
{
	static const char *const names[VERDICTS][2] = {
		[BLOCKED] = { "closed_glottis", "a swallow or a closed glottis" },
		[LEAK] = { "leak", "a leak" },
		[COUGH] = { "cough", "a cough" },
	};
	bool told[VERDICTS] = { false };

	for (size_t k = 0; k < windows->count; k++) {
		enum verdict verdict = windows->list[k].verdict;
		double middle = (double)(k * windows->hop) + (double)windows->length / 2;

		for (size_t i = windows->hop; verdict == CLEAN && i < 3 * windows->hop; i++)
			impedance->clean[k * windows->hop + i] = true;
		if (verdict == CLEAN || is_near_silence(windows, k))
			continue;
		if (names[verdict][0] && !told[verdict])
			result_warn(result, names[verdict][0], "%s was left out, first at %.0f s",
				    names[verdict][1], trial_time(trial, middle));
		told[verdict] = true;
	}
	for (size_t i = 0; i < trial->count; i++)
		impedance->clean_s += impedance->clean[i] / trial->rate_hz;
}

/*
 * At a line, the mean of the windows' ratios, which noise does not bias. In a band a window may hold
 * nothing at a frequency, so there the spectra are pooled, with pressure as the cleaner signal.
 */
static void add_frequency(struct impedance *impedance, const struct windows *windows,
			  const struct excitation *excitation, size_t f)
{
	double complex cross = 0, ratios = 0;
	double pressure = 0, flow = 0, used = 0, coherence;
	size_t at = impedance->count;

	for (size_t k = 0; k < windows->count; k++) {
		const struct window *window = &windows->list[k];

		if (window->verdict != CLEAN)
			continue;
		cross += conj(window->pressure[f]) * window->flow[f];
		ratios += window->pressure[f] / window->flow[f];
		pressure += power_of(window->pressure[f]);
		flow += power_of(window->flow[f]);
		used++;
	}
	coherence = fmin(power_of(cross) / (pressure * flow), 1);
	if (!(flow > 0 && coherence > LEAST_COHERENCE))
		return;
	impedance->hz[at] = excitation->hz[f];
	impedance->z[at] = excitation->is_broadband ? pressure / cross : ratios / used;
	impedance->coherence[at] = coherence;
	/* Bendat and Piersol, with every second window counted as independent. */
	impedance->error[at] = cabs(impedance->z[at]) * sqrt((1 - coherence) / coherence / used);
	impedance->count++;
}

/*
 * A passive airway has a positive resistance. At the lowest frequencies, where breathing drives the
 * signals, it seems not to. Above a sound frequency, only a lag makes it seem so.
 */
static void keep_passive(struct impedance *impedance, struct result *result)
{
	size_t kept = 0;
	double votes = 0, active_hz = 0;

	for (size_t i = 0; i < impedance->count; i++)
		votes += copysign(impedance->hz[i], creal(impedance->z[i]));
	impedance->sign = copysign(1, votes);
	for (size_t i = 0; i < impedance->count; i++) {
		const double resistance = impedance->sign * creal(impedance->z[i]);

		if (kept && !active_hz && resistance < -3 * impedance->error[i] &&
		    impedance->coherence[i] > SURE_COHERENCE)
			active_hz = impedance->hz[i];
		if (resistance <= 0)
			continue;
		impedance->hz[kept] = impedance->hz[i];
		impedance->z[kept] = impedance->sign * impedance->z[i];
		impedance->coherence[kept] = impedance->coherence[i];
		impedance->error[kept++] = impedance->error[i];
	}
	impedance->count = kept;
	if (active_hz)
		result_warn(
			result, "pressure_lag",
			"the resistance at %.0f Hz is below zero: pressure and flow are out of step; set mouth_pressure_delay_s",
			active_hz);
}

int impedance_measure(struct impedance *impedance, const struct trial *trial,
		      const struct excitation *excitation, struct result *result,
		      struct error *error)
{
	size_t length =
		(size_t)fmin(round(excitation->window_s * trial->rate_hz), (double)trial->count);
	struct windows windows = { .length = length, .hop = length / HOPS };

	*impedance = (struct impedance){ .clean = xcalloc(trial->count, sizeof(bool)) };
	windows.count = (trial->count - length) / windows.hop + 1;
	windows.list = xcalloc(windows.count, sizeof(*windows.list));
	transform(&windows, trial, excitation);
	mark_unusable(&windows);
	mark_artefacts(&windows);
	mark_neighbours(&windows);
	account(impedance, &windows, trial, result);
	for (size_t f = 0; f < excitation->count; f++)
		add_frequency(impedance, &windows, excitation, f);
	free(windows.list);
	keep_passive(impedance, result);
	if (impedance->clean_s < LEAST_CLEAN_WINDOWS * (double)length / trial->rate_hz)
		return refuse(error, "only %.1f s is free of gaps and artefacts",
			      impedance->clean_s);
	if (!impedance->count)
		return refuse(
			error,
			"the flow does not follow the oscillation of the pressure at any frequency; check the flow sensor and the airway");
	return 0;
}

/* For a resistance, inertance and compliance in series, f X is a line in the square of f. */
double complex impedance_at(const struct impedance *impedance, double hz)
{
	const double *f = impedance->hz;
	const double complex *z = impedance->z;
	size_t i = 0;
	double by_hz, by_square;

	if (hz < f[0] - SAME_HZ || hz > f[impedance->count - 1] + SAME_HZ)
		return CMPLX(NAN, NAN);
	if (impedance->count == 1)
		return z[0];
	while (i + 2 < impedance->count && f[i + 1] < hz)
		i++;
	by_hz = (hz - f[i]) / (f[i + 1] - f[i]);
	by_square = by_hz * (hz + f[i]) / (f[i + 1] + f[i]);
	return CMPLX(creal(z[i] + by_hz * (z[i + 1] - z[i])),
		     cimag(f[i] * z[i] + by_square * (f[i + 1] * z[i + 1] - f[i] * z[i])) / hz);
}

/* A line through the frequency on each side of the crossing, and any others that are close. */
static double crossing_hz(const struct impedance *impedance, size_t below)
{
	const double *f = impedance->hz;
	double middle = (f[below] + f[below + 1]) / 2, x[MOST_FREQUENCIES], y[MOST_FREQUENCIES];
	size_t count = 0;
	struct line line;

	for (size_t i = 0; i < impedance->count; i++) {
		if (i != below && i != below + 1 && fabs(f[i] - middle) > NEAR_RESONANCE * middle)
			continue;
		x[count] = f[i] * f[i];
		y[count++] = f[i] * cimag(impedance->z[i]);
	}
	line = stats_line(x, y, count);
	return line.slope > 0 ? sqrt(-line.intercept / line.slope) : NAN;
}

double impedance_resonance_hz(const struct impedance *impedance)
{
	for (size_t i = 0; i + 1 < impedance->count; i++)
		if (cimag(impedance->z[i]) < 0 && cimag(impedance->z[i + 1]) >= 0)
			return crossing_hz(impedance, i);
	return NAN;
}
