#include "figures/correlograms.h"

#include <inttypes.h>
#include <math.h>

enum { PANELS = 12 };

typedef struct panel {
    size_t row;
    size_t column;
    double strength;
} panel;

/*
 * Only to choose what to draw: the most that a bin stands above the lags on both its sides, in
 * Poisson SDs, which a ramp or a slow hump does not. Lag 0 is left out, as spikes that a sorter
 * counted twice would fill the figure. `sums` is room for one more than the lags.
 */
static double strength_of(const double *counts, size_t lags, double *sums)
{
    const size_t margin = lags / 40, side = 1 + lags / 20;
    double best = 0;
    for (size_t k = 0; k < lags; k++)
        sums[k + 1] = sums[k] + counts[k];
    for (size_t k = margin + side; k + margin + side < lags; k++) {
        const double before = sums[k - margin] - sums[k - margin - side];
        const double after = sums[k + 1 + margin + side] - sums[k + 1 + margin];
        if (k != lags / 2 && k != (lags - 1) / 2)
            best = fmax(best, 2 * (sqrt(counts[k]) - sqrt(fmax(before, after) / (double)side)));
    }
    return best;
}

/* Returns how many pairs `best` holds, strongest first. */
static size_t find_strongest(const ncorr_ccg *ccg, panel best[PANELS + 1])
{
    const size_t units = ncorr_ccg_row_count(ccg), lags = ncorr_ccg_lag_count(ccg);
    double *sums = command_allocate(lags + 1, sizeof *sums);
    size_t count = 0;
    for (size_t row = 0; row < units; row++)
        for (size_t column = row + (units > 1); column < units; column++) {
            const double strength =
                strength_of(ncorr_ccg_values(ccg) + (row * units + column) * lags, lags, sums);
            size_t place = count;
            for (; place > 0 && best[place - 1].strength < strength; place--)
                best[place] = best[place - 1];
            best[place] = (panel){row, column, strength};
            count += count < PANELS;
        }
    return count;
}

static size_t lay_out_pair(const int64_t pair[2], panel *panels)
{
    const size_t first = pair[0] > pair[1], second = pair[1] > pair[0];
    panels[0] = (panel){first, first, 0};
    panels[1] = (panel){first, second, 0};
    panels[2] = (panel){second, second, 0};
    return first == second ? 1 : 3;
}

void command_draw_correlograms(const ncorr_ccg *ccg, const int64_t *pair)
{
    panel shown[PANELS + 1];
    const size_t panels = pair ? lay_out_pair(pair, shown) : find_strongest(ccg, shown);
    const size_t units = ncorr_ccg_row_count(ccg), lags = ncorr_ccg_lag_count(ccg);
    const int64_t *ids = ncorr_ccg_row_ids(ccg);
    const double width = ncorr_ccg_bin_width(ccg), to_centre = lags % 2 ? 0 : width / 2;
    double *rows = command_allocate(lags * (1 + panels), sizeof *rows);
    for (size_t k = 0; k < lags; k++) {
        rows[k * (1 + panels)] = 1000 * (ncorr_ccg_lags(ccg)[k] + to_centre);
        for (size_t p = 0; p < panels; p++)
            rows[k * (1 + panels) + 1 + p] =
                ncorr_ccg_values(ccg)[(shown[p].row * units + shown[p].column) * lags + k];
    }
    for (size_t p = 0; p < panels; p++) {
        const int64_t first = ids[shown[p].row], second = ids[shown[p].column];
        command_plot_text(command_text("title_%zu", p + 1),
                          first == second
                              ? command_text("Unit %" PRId64 " with itself", first)
                              : command_text("Unit %" PRId64 " after %" PRId64, second, first));
    }
    command_plot_text(
        "heading",
        pair ? "One pair, between its two autocorrelograms"
             : "The pairs whose peaks stand highest above the lags around them, away from lag 0");
    command_plot_matrix("counts", rows, lags, 1 + panels);
    command_plot_number("panels", (double)panels);
    command_plot_number("width", 1000 * width);
    command_plot_number("reach", 500 * width * (double)lags);
    command_plot(1400, pair ? 450 : 950);
}
