/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_BREATH_SHUTTER_H
#define BREATHCART_SIGNAL_BREATH_SHUTTER_H

/*
 * When to open the sampling shutter, after King et al. (2009), "Software algorithms". The daemon and
 * the method "end-tidal" both run this, a sample at a time. It allocates nothing.
 */
#include "core/base/settings.h"
#include "signal/breath/detector.h"

enum {
	SHUTTER_MOST_BREATHS = 15
};

/* A mark of the nominal rate that the daemon ran it at, so that it can be run again exactly. */
#define SHUTTER_RATE_MARK "shutter_rate_Hz"

extern const struct setting_spec shutter_settings[];
#define SHUTTER_KEYS \
	"open_by|open_pct|close_pct|co2_pct|median_of|min_flow_mL_s|dead_space_mL|sampled"

/* The last few of something, one for each breath. */
struct shutter_memory {
	double values[SHUTTER_MOST_BREATHS];
	size_t count;
	double median; /* NaN before the first. */
};

/* A run of flow in the sampled direction. A small breath the other way starts a new one. */
struct shutter_segment {
	double elapsed_s;
	double moved_m3, most_m3;
	double flush_until_m3; /* What came back in has left again by here. */
	bool was_open;
};

/* A whole breath, in which merged phases count as one. */
struct shutter_breath {
	struct breath at; /* Its positions are indices of the samples. */
	double rate_hz;
	double alveolar_ventilation_m3_s; /* f (VT - VD), and never negative. */
};

struct shutter {
	bool is_open; /* public */
	bool has_breath; /* public: the last sample completed .breath */
	struct shutter_breath breath; /* public */
	double dead_space_m3; /* public: the one in force */

	enum {
		SHUTTER_BY_TIME,
		SHUTTER_BY_VOLUME,
		SHUTTER_BY_CO2
	} measure;
	double sign; /* Of the flow that is sampled. */
	double from_share, to_share, least_flow_m3_s, co2_share;
	double period_s;
	size_t remembered;
	bool scales_dead_space, waits_for_dead_space;

	struct breath_detector detector;
	struct shutter_memory durations_s, volumes_m3, tidal_m3, co2_peaks;
	double least_tidal_m3;
	double cycle_s; /* Since the present inspiration began. */

	bool in_phase; /* A valid one of the sampled direction, whose start was seen. */
	double phase_s, strong_s, stopped_s, peak_m3_s;
	struct shutter_segment segment;
	double co2_peak, co2_low;
};

/* Without a tidal volume to expect (NaN), it comes from the settings weight_kg or age. */
int shutter_init(struct shutter *shutter, const struct settings *settings, double rate_hz,
		 double tidal_m3, struct error *error);

bool shutter_needs_co2(const struct shutter *shutter);

/* Takes the next sample, and says whether to be open. NaN is a gap. */
bool shutter_push(struct shutter *shutter, double flow_m3_s, double co2);

/* At the end of the signal, which may complete a breath. */
void shutter_finish(struct shutter *shutter);

#endif
