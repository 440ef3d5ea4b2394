/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The standard cart: how its sensors are wired, and their nominal sensitivities and ranges. An
 * uncalibrated sensor is read with these, and the virtual subject's sensors are built to them.
 */
#ifndef BREATHCART_SIGNAL_SENSORS_STANDARD_CART_H
#define BREATHCART_SIGNAL_SENSORS_STANDARD_CART_H

#include "core/base/units.h"
#include "signal/sensors/stream.h"

#define ADC_RATE_HZ	  500.0
#define ADC_FULL_SCALE_V  1.2
#define ADC_HIGHEST_COUNT 8388607
#define ADC_V_PER_COUNT	  (ADC_FULL_SCALE_V / (ADC_HIGHEST_COUNT + 1.0))

/*
 * The pneumotachograph gives volts = sensitivity * flow * viscosity / that of dry air at the
 * reference temperature, for the gas as it is in the screen, and so reads to 17 L/s. Inspired gas
 * passes at the room's conditions; expired gas has cooled, and is saturated. Expiration is positive.
 */
#define PNEUMOTACH_V_PER_M3_S  (0.07 / LITRE)
#define PNEUMOTACH_REFERENCE_K (ZERO_CELSIUS_K + 22)
#define PNEUMOTACH_EXPIRED_K   (ZERO_CELSIUS_K + 33)

/* The SFM3300 reads standard litres (20 degrees C, 101.3 kPa) of all the gas, water included. */
#define SFM3300_RATE_HZ		 200.0
#define SFM3300_ZERO_COUNT	 32768
#define SFM3300_COUNTS_PER_L_MIN 120.0
#define SFM3300_RANGE_L_MIN	 250.0
#define SFM3300_STANDARD_K	 (ZERO_CELSIUS_K + 20)
#define SFM3300_STANDARD_PA	 101300.0

#define FORK_RATE_HZ	   128.0
#define FORK_REFERENCE_HZ  32768
#define FORK_RAD_PER_COUNT 1e-6

/*
 * The sidestream passes an ice bath, the fork's cell and the infrared cell (Wang, section 2.2). The
 * fork in the gas is slower than the reference by FORK_HZ_PER_KG_M3 times the density, which makes
 * the paper's 4 Hz between air and heliox. The infrared detector gives CO2_CLEAR_V *
 * exp(-CO2_ABSORBANCE_PER_PA * the partial pressure of CO2 at the pressure of the fork's cell).
 */
#define SIDESTREAM_WATER      0.0061
#define FORK_HZ_PER_KG_M3     5.3
#define CO2_CLEAR_V	      1.0
#define CO2_ABSORBANCE_PER_PA 5e-5

/*
 * A laser gives no light below its threshold, and then light in proportion to its current. At d DAC
 * codes above its line's code, its wavenumber is that of the line at 1 atm, less the tuning times d
 * and the bend times d^2. The noise is of one point of one sweep. That of the tracers is what gives
 * the detection limits of Smith et al. (2021), 15 and 48 ppm; all these values are assumed.
 */
#define LASER_POINTS		 200
#define LASER_SWEEP_HZ		 200.0
#define LASER_POINT_NS		 3200 /* the pace */
#define LASER_RAMP_START	 16000
#define LASER_RAMP_END		 56000
#define LASER_THRESHOLD_CODE	 6000
#define LASER_LINE_CODE		 39000
#define LASER_COUNTS_PER_CODE	 0.8
#define LASER_TUNING_PER_CM	 3.5e-5
#define LASER_BEND_PER_CM	 1e-10
#define LASER_RESTING_COUNTS	 12000.0 /* from the other laser of a path */
#define LASER_DARK_COUNTS	 100.0
#define LASER_C2H2_NOISE_COUNTS	 10.3
#define LASER_CH4_NOISE_COUNTS	 32.6
#define LASER_OTHER_NOISE_COUNTS 2.0
#define LASER_ETALON_PER_CM	 0.067 /* its free spectral range */

/* The linear sensors: value = ZERO + PER_V * volts, with a ZERO of 0 unless it is given. */
#define MOUTH_PRESSURE_PA_PER_V	      20e3 /* to 24 kPa */
#define BOX_PRESSURE_PA_PER_V	      200.0 /* to 240 Pa */
#define OESOPHAGEAL_PRESSURE_PA_PER_V 20e3
#define O2_PER_V		      1.0 /* also mixed_o2 */
#define MIXED_CO2_PER_V		      0.1
#define NO_PER_V		      (1000 * PPB)
#define CO_PER_V		      (4000 * PPM)
#define TRACER_PER_V		      0.1
#define TEMPERATURE_ZERO_K	      ZERO_CELSIUS_K /* the fork's cell and the airway */
#define TEMPERATURE_K_PER_V	      100.0
#define CELL_PRESSURE_PA_PER_V	      100e3 /* absolute; the fork's cell and the airway */

/* A sensor's name, and the labels of its device and channel. The table ends with a zeroed entry. */
struct wiring {
	const char *name, *device, *channel;
};

extern const struct wiring standard_wiring[];

/*
 * Adds the device of that label as its driver describes it, and binds its sensors: "adc",
 * "adc-airway", "flow", "fork", "laser-herriott", "laser-vpath" or "laser-oxygen". The channels are
 * in the order of docs/kernel-abi.md. A laser comes without its attributes. NULL for another label.
 */
struct stream *standard_cart_add(struct layout *layout, const char *device);

#endif
