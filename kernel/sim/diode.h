/* SPDX-License-Identifier: GPL-2.0 */
/* The temperature of an emulated laser diode, which lags its current and tunes its wavelength. */
#ifndef _BREATHCART_SIM_DIODE_H
#define _BREATHCART_SIM_DIODE_H

#include <linux/ktime.h>

#define SIM_DIODE_STAGES 3

/**
 * struct sim_heat - the chip, its mount and its package
 * @level: for each, the DAC code at which it would stay as warm as it is, in fixed point
 * @step_ns: the last interval
 * @kept: the share of each one's lag that outlasts @step_ns, in fixed point
 */
struct sim_heat {
	s32 level[SIM_DIODE_STAGES];
	s64 step_ns;
	u32 kept[SIM_DIODE_STAGES];
};

/**
 * struct sim_diode - one laser
 * @time: of its last conversion
 * @actual: its heat
 * @standard: the heat that it would have in a lone sweep at the standard pace
 */
struct sim_diode {
	ktime_t time;
	struct sim_heat actual;
	struct sim_heat standard;
};

/* A sweep begins, from @code. */
void sim_diode_begin(struct sim_diode *diode, u16 code);

/*
 * The diode has had @code until @time. Returns by how many codes its wavelength is
 * ahead of where it would be at the standard pace.
 */
s32 sim_diode_advance(struct sim_diode *diode, u16 code, ktime_t time);

#endif
