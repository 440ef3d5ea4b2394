// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/chart.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/report/scale.h"

#define TEXT_SIZE    7.0
#define LINE_HEIGHT  9.0
#define SWATCH_WIDTH 14.0
#define GAP	     3.0

/* Okabe and Ito's colours, which stay apart for the colour-blind. */
static const unsigned int colours[] = { 0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
					0xe69f00, 0x56b4e9, 0x222222 };

struct chart {
	cairo_t *cairo;
	const struct plot *plot;
	struct box frame;
	struct scale x, y, right;
};

/* Curves of one label look alike, and only the first is in the legend. */
static size_t first_of_its_label(const struct plot *plot, size_t index)
{
	const struct curve *curve = &plot->curves[index];

	for (size_t i = 0; i < index; i++)
		if (text_equal(plot->curves[i].label, curve->label) &&
		    plot->curves[i].style == curve->style)
			return i;
	return index;
}

/* Takes up a curve's pen, and gives its number among the different ones. */
static size_t take_pen(cairo_t *cairo, const struct plot *plot, size_t index)
{
	static const double dashes[] = { 3.5, 2, 1, 2 };
	enum curve_style style = plot->curves[index].style;
	size_t number = 0;

	for (size_t i = 0; i < first_of_its_label(plot, index); i++)
		number += first_of_its_label(plot, i) == i && plot->curves[i].style != CURVE_FAINT;
	draw_colour(cairo, style == CURVE_FAINT ? 0xaab3bb : colours[number % ARRAY_SIZE(colours)]);
	cairo_set_line_width(cairo, style == CURVE_FAINT ? 0.6 : 0.95);
	cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
	cairo_set_dash(cairo, dashes,
		       style == CURVE_DASHED   ? 2 :
		       style == CURVE_VERTICAL ? 4 :
						 0,
		       0);
	return number;
}

/* A disc, a square, a triangle or a diamond. */
static void draw_marker(cairo_t *cairo, size_t number, double x, double y, double radius)
{
	static const struct {
		int corners;
		double turn, size;
	} shapes[] = { { 12, 0, 1 }, { 4, M_PI / 4, 1.2 }, { 3, 0, 1.35 }, { 4, 0, 1.25 } };

	number %= ARRAY_SIZE(shapes);
	radius *= shapes[number].size;
	for (int i = 0; i < shapes[number].corners; i++) {
		double angle = shapes[number].turn + 2 * M_PI * i / shapes[number].corners;

		cairo_line_to(cairo, x + radius * sin(angle), y - radius * cos(angle));
	}
	cairo_fill(cairo);
}

static void draw_curve(const struct chart *chart, size_t index)
{
	const struct curve *curve = &chart->plot->curves[index];
	const struct scale *y_scale = curve->on_right ? &chart->right : &chart->y;
	size_t number = take_pen(chart->cairo, chart->plot, index);

	for (size_t i = 0; i < curve->count; i++) {
		double x = scale_position(&chart->x, curve->x[i]);
		double y = scale_position(y_scale, curve->y[i]);

		if (curve->style == CURVE_VERTICAL && !isnan(x)) {
			cairo_move_to(chart->cairo, x, chart->y.from);
			cairo_line_to(chart->cairo, x, chart->y.to);
		} else if (isnan(x + y)) {
			cairo_new_sub_path(chart->cairo);
		} else if (curve->style == CURVE_POINTS) {
			draw_marker(chart->cairo, number, x, y, curve->count > 100 ? 0.9 : 1.7);
		} else {
			cairo_line_to(chart->cairo, x, y);
		}
	}
	cairo_stroke(chart->cairo);
}

static void draw_swatch(cairo_t *cairo, const struct plot *plot, size_t index, double x, double y)
{
	size_t number;

	cairo_save(cairo);
	number = take_pen(cairo, plot, index);
	if (plot->curves[index].style == CURVE_POINTS) {
		draw_marker(cairo, number, x + SWATCH_WIDTH / 2, y, 2);
	} else {
		cairo_move_to(cairo, x, y);
		cairo_line_to(cairo, x + SWATCH_WIDTH, y);
		cairo_stroke(cairo);
	}
	cairo_restore(cairo);
}

/* Gives the height that it took. */
static double draw_legend(cairo_t *cairo, const struct plot *plot, struct box box)
{
	struct type type = { .size = TEXT_SIZE, .width = box.width - SWATCH_WIDTH - GAP };
	double x = 0, y = 0, bottom = 0;

	for (size_t i = 0; i < plot->curve_count && plot->curve_count > 1; i++) {
		const struct curve *curve = &plot->curves[i];
		bool right = curve->on_right && curve->style != CURVE_VERTICAL;
		autofree char *label = xasprintf("%s%s", curve->label, right ? " (right)" : "");
		struct extent size = measure_text(cairo, type, label);

		if (!*curve->label || first_of_its_label(plot, i) != i)
			continue;
		if (x > 0 && x + size.width > type.width) {
			x = 0;
			y = bottom;
		}
		if (y > box.height / 3) {
			draw_text(cairo, type, box.x, box.y + y, "and more");
			return y + LINE_HEIGHT;
		}
		draw_swatch(cairo, plot, i, box.x + x, box.y + y + TEXT_SIZE * 0.6);
		draw_text(cairo, type, box.x + x + SWATCH_WIDTH + GAP, box.y + y, label);
		x += SWATCH_WIDTH + size.width + 4 * GAP;
		bottom = fmax(bottom, y + size.height + 1);
	}
	return bottom;
}

static void find_ranges(struct chart *chart)
{
	const struct plot *plot = chart->plot;

	chart->x = scale_empty(plot->x.logarithmic);
	chart->y = scale_empty(plot->y.logarithmic);
	chart->right = scale_empty(plot->right.logarithmic);
	for (size_t i = 0; i < plot->curve_count; i++) {
		const struct curve *curve = &plot->curves[i];

		scale_include(&chart->x, curve->x, curve->count);
		if (curve->style != CURVE_VERTICAL)
			scale_include(curve->on_right ? &chart->right : &chart->y, curve->y,
				      curve->count);
	}
	scale_pad(&chart->x);
	scale_pad(&chart->y);
	scale_pad(&chart->right);
}

static double widest_label(cairo_t *cairo, const struct scale *scale)
{
	double widest = 0;

	for (size_t i = 0; i < scale->tick_count; i++)
		widest = fmax(widest, measure_text(cairo, (struct type){ .size = TEXT_SIZE },
						   scale->labels[i].text)
					      .width);
	return widest;
}

/* Draws an axis's label and unit along an edge, turned by that angle, and gives its thickness. */
static double draw_axis_title(cairo_t *cairo, const struct axis *axis, double x, double y,
			      double length, double angle)
{
	struct type type = { .size = TEXT_SIZE, .align = ALIGN_CENTRE, .width = length };
	autofree char *text = *axis->unit ? xasprintf("%s (%s)", axis->label, axis->unit) :
					    xstrdup(axis->label);
	double thickness = measure_text(cairo, type, text).height;

	cairo_save(cairo);
	cairo_translate(cairo, x, y);
	cairo_rotate(cairo, angle);
	draw_text(cairo, type, 0, angle < 0 ? 0 : -thickness, text);
	cairo_restore(cairo);
	return thickness + GAP;
}

/* Takes the room for the axes from the frame, and draws their titles there. */
static void lay_out_axes(struct chart *chart)
{
	const struct plot *plot = chart->plot;
	struct box *frame = &chart->frame;
	cairo_t *cairo = chart->cairo;
	double left, right = 3 * GAP, middle;

	frame->height -= LINE_HEIGHT + GAP +
			 draw_axis_title(cairo, &plot->x, frame->x + frame->width / 2 + LINE_HEIGHT,
					 frame->y + frame->height, frame->width - 2 * LINE_HEIGHT,
					 0);
	middle = frame->y + frame->height / 2;
	scale_choose_ticks(&chart->y, frame->height / 17);
	left = draw_axis_title(cairo, &plot->y, frame->x, middle, frame->height + 2 * LINE_HEIGHT,
			       -M_PI / 2) +
	       widest_label(cairo, &chart->y) + (plot->aspect > 0 ? 3 : 1) * GAP;
	if (plot->right.label) {
		scale_choose_ticks(&chart->right, frame->height / 17);
		right = widest_label(cairo, &chart->right) + GAP +
			draw_axis_title(cairo, &plot->right, frame->x + frame->width - LINE_HEIGHT,
					middle, 0, -M_PI / 2);
	}
	frame->x += left;
	frame->width -= left + right;

	if (plot->aspect > 0) {
		double per_y = fmin(frame->height / (chart->y.high - chart->y.low),
				    frame->width / (chart->x.high - chart->x.low) / plot->aspect);

		scale_widen(&chart->y, frame->height / per_y);
		scale_widen(&chart->x, frame->width / per_y / plot->aspect);
		scale_choose_ticks(&chart->y, frame->height / 17);
	}
	scale_choose_ticks(&chart->x, frame->width / 22);
	scale_choose_ticks(&chart->x, frame->width / fmax(22, widest_label(cairo, &chart->x) + 8));
	chart->x.from = frame->x;
	chart->x.to = frame->x + frame->width;
	chart->y.from = chart->right.from = frame->y + frame->height;
	chart->y.to = chart->right.to = frame->y;
}

static void draw_ticks(const struct chart *chart)
{
	const struct scale *x = &chart->x, *y = &chart->y, *right = &chart->right;
	struct type type = { .size = TEXT_SIZE, .colour = MUTED_INK, .align = ALIGN_CENTRE };
	cairo_t *cairo = chart->cairo;

	for (size_t i = 0; i < x->tick_count; i++) {
		double at = scale_position(x, x->ticks[i]);

		draw_line(cairo, x->ticks[i] == 0 ? RULE_INK : PALE_INK, at, y->from, at, y->to);
		draw_text(cairo, type, at, y->from + GAP, x->labels[i].text);
	}
	type.align = ALIGN_RIGHT;
	for (size_t i = 0; i < y->tick_count; i++) {
		double at = scale_position(y, y->ticks[i]);

		draw_line(cairo, y->ticks[i] == 0 ? RULE_INK : PALE_INK, x->from, at, x->to, at);
		draw_text(cairo, type, x->from - GAP, at - TEXT_SIZE * 0.6, y->labels[i].text);
	}
	type.align = ALIGN_LEFT;
	for (size_t i = 0; i < right->tick_count; i++) {
		double at = scale_position(right, right->ticks[i]);

		draw_line(cairo, MUTED_INK, x->to - GAP, at, x->to, at);
		draw_text(cairo, type, x->to + GAP, at - TEXT_SIZE * 0.6, right->labels[i].text);
	}
}

static void take_from_top(struct box *box, double height)
{
	box->y += height;
	box->height -= height;
}

void chart_draw(cairo_t *cairo, const struct plot *plot, struct box box)
{
	struct type title = { .size = TEXT_SIZE + 1, .bold = true, .width = box.width };
	struct chart chart = { .cairo = cairo, .plot = plot, .frame = box };
	struct box *frame = &chart.frame;

	take_from_top(frame, draw_text(cairo, title, box.x, box.y, plot->title).height + 1);
	take_from_top(frame, draw_legend(cairo, plot, *frame) + GAP + 1);
	find_ranges(&chart);
	lay_out_axes(&chart);
	draw_ticks(&chart);

	cairo_save(cairo);
	cairo_rectangle(cairo, frame->x, frame->y, frame->width, frame->height);
	draw_colour(cairo, MUTED_INK);
	cairo_set_line_width(cairo, 0.5);
	cairo_stroke_preserve(cairo);
	cairo_clip(cairo);
	for (int faint = 1; faint >= 0; faint--)
		for (size_t i = 0; i < plot->curve_count; i++)
			if ((plot->curves[i].style == CURVE_FAINT) == faint)
				draw_curve(&chart, i);
	cairo_restore(cairo);
}
