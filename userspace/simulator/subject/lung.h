/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A lung of parallel, well-mixed units behind a serial dead space. It conserves every gas. All
 * volumes are BTPS and all fractions are of that gas; flow is positive in expiration. It holds no
 * allocation, so it may be copied.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_LUNG_H
#define BREATHCART_SIMULATOR_SUBJECT_LUNG_H
#include <stddef.h>

#include "simulator/subject/tube.h"

enum {
	LUNG_MAX_UNITS = 16,
	LUNG_TISSUE_STORES = 3,
};

/* The shares of all units add up to 1 each. */
struct lung_shares {
	double volume; /* of the alveolar volume at FRC */
	double ventilation;
	double perfusion;
};

struct lung_shape {
	double pressure_pa;
	double frc_m3; /* From the lips: with the airways, without the apparatus. */
	double airway_m3;
	double apparatus_m3; /* Between the lips and the point where gas is sampled. */
	double reinspired_m3; /* Beyond that point: what it holds is breathed in again. */
	/* The SD of a front that has crossed the dead space, as a share of it: 0.1 to 1. */
	double dispersion;
	/*
	 * 0 to below 1. Well ventilated units fill last and empty first: a unit's share of the flow
	 * changes by up to this much each way between FRC and FRC + tidal_m3.
	 */
	double sequence;
	double tidal_m3;
	size_t unit_count;
	struct lung_shares shares[LUNG_MAX_UNITS];
};

struct lung_unit {
	double volume_m3;
	struct mixture gas;
	double skew; /* Its part in sequential emptying, from -1 to 1. */
};

struct lung;

/*
 * Called for each unit at each step. Adds to uptake->of[], which starts as zero, the BTPS volume
 * of each gas that blood and tissue take from that unit in this step; negative if they give.
 * That is fraction times volume: see stpd_to_body. Water follows by itself.
 */
typedef void lung_exchange(void *context, const struct lung *lung, size_t unit, double step_s,
			   struct mixture *uptake);

struct lung {
	/* These may be changed between steps; lung_init() leaves them zero. */
	double o2_uptake_m3_s; /* STPD */
	double co2_output_m3_s; /* STPD */
	double tissue_n2; /* The body's store of nitrogen, where 1 is an adult's. */
	lung_exchange *exchange;
	void *context;
	/* This share of the flow passes beside the mouthpiece, and is that gas in inspiration. */
	double leak_share;
	struct mixture leak_gas;

	struct lung_shape shape;
	double above_frc_m3;
	struct lung_unit units[LUNG_MAX_UNITS];
	struct tube inner, outer; /* The dead space on either side of the sampling point. */
	struct mixture vented; /* What left the far end of the apparatus in the last expiration. */
	double tissue_n2_fraction[LUNG_TISSUE_STORES]; /* What each store is in balance with. */
	struct mixture taken_up_m3; /* By blood and tissue so far, BTPS. */
	/* From a gas's volume at STPD to its fraction times the BTPS volume that holds it. */
	double stpd_to_body;
	double water;
};

/*
 * Units of equal volume whose specific ventilation is log-normal, with that SD of its natural
 * logarithm. Perfusion lies half way, geometrically, between volume and ventilation.
 */
void lung_shape_log_normal(struct lung_shape *shape, size_t unit_count, double log_sd);

/* Two units: a fast one, and a slow one whose specific ventilation is "ratio" times lower. */
void lung_shape_two_units(struct lung_shape *shape, double slow_volume_share, double ratio);

/* At FRC, and full of that gas, which is first saturated at body temperature. */
void lung_init(struct lung *lung, const struct lung_shape *shape, const struct mixture *gas);

/*
 * Moves flow * step through the mouth, and exchanges gas for that time. The supply may be dry. The
 * result is the gas that passed the sampling point, or that stands there. The caller keeps the
 * volume above that of the airways.
 */
struct mixture lung_step(struct lung *lung, double flow_m3_s, const struct mixture *supply,
			 double step_s);

/* All of it: the airways, and the apparatus on both sides of the sampling point. */
double lung_dead_space(const struct lung_shape *shape);

/* From the lips, as FRC is. */
double lung_volume(const struct lung *lung);

/* The mean over the units, by volume. */
struct mixture lung_alveolar_gas(const struct lung *lung);

/* The volume of one gas in the units, the airways and the apparatus up to the sampling point. */
double lung_content(const struct lung *lung, enum gas gas);

#endif
