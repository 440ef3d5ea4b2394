/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Text and lines on a cairo surface, in points. Text is never read as markup. */
#ifndef BREATHCART_FILES_REPORT_DRAW_H
#define BREATHCART_FILES_REPORT_DRAW_H

#include <cairo.h>
#include <stdbool.h>

/* Colours are 0xRRGGBB. */
#define INK	   0x1a1f24
#define MUTED_INK  0x5a6570
#define RULE_INK   0xc9d0d6
#define PALE_INK   0xf0f3f5
#define ACCENT_INK 0x0b5c8a
#define ALERT_INK  0xb3400f

enum align {
	ALIGN_LEFT,
	ALIGN_CENTRE,
	ALIGN_RIGHT
};

struct type {
	double size;
	unsigned int colour;
	bool bold;
	enum align align;
	double width; /* The text wraps at this; 0 for no limit. */
	bool whole_words; /* A word longer than the width sticks out, and is not broken. */
};

struct extent {
	double width, height;
};

struct box {
	double x, y, width, height;
};

struct extent measure_text(cairo_t *cairo, struct type type, const char *text);

/* x is the text's left edge, centre or right edge, as it is aligned; y is its top. */
struct extent draw_text(cairo_t *cairo, struct type type, double x, double y, const char *text);

void draw_colour(cairo_t *cairo, unsigned int colour);
void draw_line(cairo_t *cairo, unsigned int colour, double x0, double y0, double x1, double y1);
void draw_filled(cairo_t *cairo, unsigned int colour, struct box box);

#endif
