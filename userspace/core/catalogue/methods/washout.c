// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec washout_settings[] = {
	{ "tracer", SETTING_CHOICE, .choices = "auto|he|sf6|n2", .fallback = "auto",
	  .help = "The tracer gas" },
	{ "phase", SETTING_CHOICE, .choices = "auto|washout|wash-in", .fallback = "auto",
	  .help = "Which phase gives the main values" },
	{ "start_pct", SETTING_NUMBER, "%", 0.001, 100,
	  .help = "Tracer in the lung before the washout, for a file that does not show it" },
	{ "phase3_from_pct", SETTING_NUMBER, "%", 30, 85, .choices = "auto", .fallback = "auto",
	  .help = "Where in a breath phase III starts (auto: at 50 %, or after a long phase II)" },
	{ "frc_breaths", SETTING_CHOICE, .choices = "end-point|all", .fallback = "end-point",
	  .help = "Sum the tracer for FRC to the end point, as the standard does, or over all breaths" },
	{ "end_tidal", SETTING_CHOICE, .choices = "auto|consensus|wide", .fallback = "auto",
	  .help = "End-tidal tracer is read from 95 to 98 % of a breath, or for a noisy analyser from 87 %" },
	{ "erv_L", SETTING_NUMBER, "L", 0, 5,
	  .help = "Expiratory reserve volume by spirometry, for RV" },
	{ "vc_L", SETTING_NUMBER, "L", 0.05, 10, .help = "Slow vital capacity, for TLC" },
	{ "subtract_tissue", SETTING_FLAG,
	  .help = "Take the body's nitrogen from FRC (default: yes for a recording)" },
	{ 0 },
};

const struct flag_spec washout_flags[] = {
	{ "end_point_unconfirmed", FLAG_DOUBT, "Fewer than three breaths lie below the end point" },
	{ "exchange_assumed", FLAG_DOUBT, "No breath of air gives the subject's gas exchange" },
	{ "extended_phase2", FLAG_DOUBT, "Phase III is short" },
	{ "first_breath", FLAG_DOUBT, "The first breath is of an unusual size" },
	{ "further_phases", FLAG_CAUTION, "The file holds more than one test" },
	{ "irregular_breathing", FLAG_DOUBT, "The tidal volume varies much" },
	{ "no_capacities", FLAG_CAUTION, "The volumes that were set do not fit FRC" },
	{ "no_compartments", FLAG_CAUTION, "The compartment model does not fit" },
	{ "no_slopes", FLAG_CAUTION, "Too few breaths give Scond and Sacin" },
	{ "sigh", FLAG_DOUBT, "A sigh may have moved the lung's volume" },
	{ "slow_space", FLAG_DOUBT, "Slowly ventilated lung still holds tracer at the end" },
	{ "start_extrapolated", FLAG_DOUBT, "The tracer's starting level is extrapolated" },
	{ "wash_in_incomplete", FLAG_WRONG, "The lung was not full of tracer" },
	{ "wash_in_overshoot", FLAG_WRONG, "The lung's tracer rises above the supply's" },
	{ 0 },
};
