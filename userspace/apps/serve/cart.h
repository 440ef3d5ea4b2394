/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_APPS_SERVE_CART_H
#define BREATHCART_APPS_SERVE_CART_H

/* The requests that are passed on to breathcart-acquire. */
#include "apps/serve/request.h"

int cart_status(struct request *request);
int cart_start(struct request *request);
int cart_stop(struct request *request);
int cart_note(struct request *request);
int cart_safe(struct request *request);

/* The first records what a sensor's calibration needs; the second fits it, and saves it if asked. */
int cart_calibrate(struct request *request);
int cart_fit_calibration(struct request *request);

#endif
