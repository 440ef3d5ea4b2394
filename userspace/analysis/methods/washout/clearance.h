/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The clearance of one phase, breath by breath, by the ERS/ATS consensus (Robinson et al. 2013).
 * "Tracer" here is the excess over the supply, which falls to 0 in wash-in and washout alike.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_CLEARANCE_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_CLEARANCE_H

#include "analysis/methods/washout/phase.h"
#include "analysis/prepare/gas.h"

/* Of the start: 1/40 by the consensus, and 1/20 for a shortened test. */
#define END_POINT	0.025
#define EARLY_END_POINT 0.05

struct clearance_row {
	const struct breath *breath;
	double end_tidal, mixed; /* The second is the mean of the whole expiration. */
	double inspired; /* The mean of the inspiration's second half and more. */
	double inspired_m3, net_m3; /* Of tracer: breathed in, and breathed out less that. */
	double cev_m3; /* Expired so far, less the apparatus. */
	double tissue_m3; /* Of nitrogen, given up by the body in this breath. */
	double turnover;
	struct expirogram_shape shape;
};

struct end_point {
	size_t row; /* The first of three below the target. */
	bool confirmed; /* False when the phase ends before the third. */
	double frc_m3; /* From the lips. */
	double lci;
	double lci_interpolated; /* Where the curve crosses the target, between two breaths. */
};

struct clearance {
	const struct breath_list *list;
	const struct phase *phase;
	double *excess;
	struct clearance_row *rows;
	size_t count;
	double apparatus_m3; /* Between the lips and the sampling point. */
	double reinspired_m3; /* Beyond it. */
	bool counts_tissue; /* The rows' tissue nitrogen is taken to be real. */
	bool is_window_wide; /* End-tidal gas is read from 87 % of the volume on, not from 95 %. */
	bool frc_from_all; /* The sum for FRC goes on past the end point. */
	double tidal_m3; /* The median. */

	double start; /* The end-tidal tracer before the first breath. */
	double start_error; /* As a share of it; not 0 only when it was extrapolated. */
	struct end_point end;
	double frc_error_m3, lci_error; /* Standard uncertainties. */
};

/* The mean from 95 to 98 % of the expired volume, as the consensus has it. */
double clearance_end_tidal(const struct clearance *clearance, const struct breath *breath);

/* Whether the narrow window is too noisy to find that end point. It needs only "excess". */
bool clearance_is_noisy(const struct clearance *clearance, double end_point);

/* The last row that the sum for FRC takes in. Needs the end point. */
size_t clearance_frc_row(const struct clearance *clearance);

/* Fills the rows from the fields above them, and the tidal volume. Phase III as expirogram_shape(). */
void clearance_measure(struct clearance *clearance, double phase3_from);
void clearance_clear(struct clearance *clearance);

/* Needs the start. False when end-tidal tracer does not end below that share of it. */
bool clearance_end_point(const struct clearance *clearance, double target, struct end_point *end);

/* Whether the tracer has all but stopped falling in the last quarter of the breaths. */
bool clearance_has_levelled_off(const struct clearance *clearance);

/* Needs the end point. */
void clearance_set_turnovers(struct clearance *clearance);

/* Nitrogen from the tissues of a body that is "size" times an adult's, in each row; the sum to the end. */
double clearance_add_tissue(struct clearance *clearance, double size, double pressure_pa);

/* Sets both errors, from those of the gas's lag and of its zero in expiration alone. */
void clearance_set_errors(struct clearance *clearance, double lag_error_s, double zero_error);

/* M1/M0 and M2/M0 of the curve against turnover, to the end point. */
void clearance_moments(const struct clearance *clearance, double *first, double *second);

#endif
