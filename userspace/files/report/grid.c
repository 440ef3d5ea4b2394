// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/grid.h"

#include <math.h>

#include "core/base/memory.h"

#define PADDING	    3.0
#define LEADING	    1.3
#define BAR_WIDTH   100.0
#define BAR_LOW	    (-5.0)
#define BAR_HIGH    3.0
#define NORMAL_Z    1.645
#define WIDEST_TEXT 0.42 /* of the page */
#define LEAST_SIZE  6.5

/* The first column, and those from "first" up to "end". */
struct part {
	struct pages *pages;
	const struct grid *grid;
	struct grid_look look;
	const double *widths;
	size_t first, end;
	double slack; /* Added to each column. */
};

static struct type cell_type(const struct part *part, size_t row, size_t column)
{
	return (struct type){
		.size = part->look.text_size,
		.colour = row ? INK : MUTED_INK,
		.bold = row && part->look.rows && part->look.rows[row - 1].bold && column < 2,
		.align = part->grid->to_left[column] ? ALIGN_LEFT : ALIGN_RIGHT,
		.width = part->widths[column],
	};
}

/* Gives the width of them all. */
static double measure_columns(const struct part *part, double *widths)
{
	double total = 0;

	for (size_t column = 0; column < part->grid->columns; column++) {
		widths[column] = 0;
		for (size_t row = 0; row < part->grid->rows; row++) {
			struct type type = cell_type(part, row, column);
			struct extent size;

			/* A long heading wraps between its words. */
			type.width = row ? WIDEST_TEXT * part->pages->body.width : 6.5 * type.size;
			type.whole_words = !row;
			size = measure_text(part->pages->cairo, type,
					    grid_cell(part->grid, row, column));
			widths[column] = fmax(widths[column], size.width + 0.5);
		}
		total += widths[column] + 2 * PADDING;
	}
	return total;
}

static size_t next_column(const struct part *part, size_t column)
{
	return column ? column + 1 : part->first;
}

static double row_height(const struct part *part, size_t row)
{
	double height = 0;

	for (size_t column = 0; column < part->end; column = next_column(part, column))
		height = fmax(height, measure_text(part->pages->cairo, cell_type(part, row, column),
						   grid_cell(part->grid, row, column))
					      .height);
	return height + 2 * LEADING;
}

static double bar_position(const struct pages *pages, double z)
{
	double share = (fmin(fmax(z, BAR_LOW), BAR_HIGH) - BAR_LOW) / (BAR_HIGH - BAR_LOW);

	return pages->body.x + pages->body.width - PADDING -
	       (1 - share) * (BAR_WIDTH - 3 * PADDING);
}

/* Outside the normal range it is a diamond, within it a disc. */
static void trace_marker(struct pages *pages, double z, double y)
{
	const double x = bar_position(pages, z);

	draw_colour(pages->cairo, fabs(z) > NORMAL_Z ? ALERT_INK : INK);
	if (fabs(z) > NORMAL_Z)
		for (int corner = 0; corner < 4; corner++)
			cairo_line_to(pages->cairo, x + 3.6 * cos(corner * M_PI / 2),
				      y + 3.6 * sin(corner * M_PI / 2));
	else
		cairo_arc(pages->cairo, x, y, 2.3, 0, 2 * M_PI);
	cairo_close_path(pages->cairo);
}

/* The normal range is shaded. The marker after a drug is hollow. */
static void draw_bar(struct pages *pages, const struct row_look *row, double y)
{
	const double low = bar_position(pages, -NORMAL_Z);
	cairo_t *cairo = pages->cairo;

	if (!isfinite(row->z) && !isfinite(row->z_after))
		return;
	draw_filled(cairo, 0xbfdccd,
		    (struct box){ low, y - 3, bar_position(pages, NORMAL_Z) - low, 6 });
	draw_line(cairo, MUTED_INK, bar_position(pages, BAR_LOW), y, bar_position(pages, BAR_HIGH),
		  y);
	draw_line(cairo, MUTED_INK, bar_position(pages, 0), y - 3, bar_position(pages, 0), y + 3);
	if (isfinite(row->z)) {
		trace_marker(pages, row->z, y);
		cairo_fill(cairo);
	}
	if (isfinite(row->z_after)) {
		trace_marker(pages, row->z_after, y);
		cairo_set_line_width(cairo, 0.8);
		cairo_stroke(cairo);
	}
}

static void draw_bar_heading(struct pages *pages, double bottom)
{
	struct type type = { .size = 6.5, .colour = MUTED_INK, .align = ALIGN_CENTRE };

	for (int z = -4; z <= 2; z += 2)
		draw_text(pages->cairo, type, bar_position(pages, z), bottom - 9.5,
			  format_number(z, 0).text);
}

static void draw_row(const struct part *part, size_t row, double height, double width)
{
	struct pages *pages = part->pages;
	double x = pages->body.x + PADDING;

	if (row && row % 2 == 0)
		draw_filled(pages->cairo, PALE_INK,
			    (struct box){ pages->body.x, pages->y, width, height });
	for (size_t column = 0; column < part->end; column = next_column(part, column)) {
		struct type type = cell_type(part, row, column);
		const char *text = grid_cell(part->grid, row, column);
		double room = type.width + part->slack, y = pages->y + LEADING;

		if (!row)
			y += height - 2 * LEADING - measure_text(pages->cairo, type, text).height;
		draw_text(pages->cairo, type, type.align == ALIGN_LEFT ? x : x + room, y, text);
		x += room + 2 * PADDING;
	}
	if (part->look.has_strips && !row)
		draw_bar_heading(pages, pages->y + height);
	else if (part->look.has_strips)
		draw_bar(pages, &part->look.rows[row - 1], pages->y + height / 2);
	pages->y += height;
	if (!row)
		draw_line(pages->cairo, MUTED_INK, pages->body.x, pages->y, pages->body.x + width,
			  pages->y);
}

static void draw_part(const struct part *part, double width)
{
	double heading = row_height(part, 0);

	for (size_t row = 1; row < part->grid->rows; row++) {
		double height = row_height(part, row);

		if (pages_reserve(part->pages, height + (row == 1 ? heading : 0)) || row == 1)
			draw_row(part, 0, heading, width);
		draw_row(part, row, height, width);
	}
	part->pages->y += 2 * PADDING;
}

void grid_draw(struct pages *pages, const struct grid *grid, struct grid_look look)
{
	autofree double *widths = xcalloc(grid->columns, sizeof(*widths));
	struct part part = { pages, grid, look, widths, .end = 1 };
	double room = pages->body.width - (look.has_strips ? BAR_WIDTH : 0);

	if (!grid->columns)
		return;
	while (measure_columns(&part, widths) > room && part.look.text_size > LEAST_SIZE)
		part.look.text_size -= 0.5;
	do {
		double used = widths[0] + 2 * PADDING, count = 1;

		part.first = part.end;
		while (part.end < grid->columns &&
		       (part.end == part.first || used + widths[part.end] + 2 * PADDING <= room)) {
			used += widths[part.end++] + 2 * PADDING;
			count++;
		}
		part.slack = fmin(fmax(room - used, 0) / count, 7 * PADDING);
		draw_part(&part, look.has_strips ? pages->body.width : used + count * part.slack);
	} while (part.end < grid->columns);
}
