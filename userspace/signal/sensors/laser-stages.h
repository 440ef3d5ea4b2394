/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The stages of the lasers' calibration. Each is a cue, and a mark of the same name once it is
 * set up, with its length in seconds as the value.
 */
#ifndef BREATHCART_SIGNAL_SENSORS_LASER_STAGES_H
#define BREATHCART_SIGNAL_SENSORS_LASER_STAGES_H

#define CUE_COVER_FIRST	 "cover-first-lasers" /* those for c2h2, co2 and o2 */
#define CUE_COVER_SECOND "cover-second-lasers" /* those for ch4 and h2o */
#define CUE_ETALON	 "etalon"
#define CUE_NITROGEN	 "nitrogen"
#define CUE_LINES	 "lines" /* all five gases are in the cell */

#endif
