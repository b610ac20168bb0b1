#include "figures/audit.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { UNIT_PANELS = 6, PAIR_PANELS = 4, TIME_BINS = 600 };

/* Rows of the lag in ms, the cross-correlogram, and each unit's autocorrelogram. */
static void plot_histograms(const command_run *run, const char *name, const int64_t *ids,
                            size_t count)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.binning = NCORR_BINNING_CENTRED;
    options.bin_width = fmax(0.0005, 1 / ncorr_spikes_tick_rate(run->spikes));
    options.max_lag = 0.02;
    options.row_ids = options.column_ids = ids;
    options.row_count = options.column_count = count;
    ncorr_ccg *ccg = NULL;
    command_check(ncorr_ccg_compute(run->ctx, run->spikes, NULL, &options, &ccg));
    const size_t lags = ncorr_ccg_lag_count(ccg), pairs[] = {count - 1, 0, count * count - 1};
    double *rows = command_allocate(4 * lags, sizeof *rows);
    for (size_t k = 0; k < lags; k++) {
        rows[4 * k] = 1000 * ncorr_ccg_lags(ccg)[k];
        for (size_t c = 0; c < 3; c++)
            rows[4 * k + 1 + c] = ncorr_ccg_values(ccg)[pairs[c] * lags + k];
    }
    ncorr_ccg_free(ccg);
    command_plot_matrix(name, rows, lags, 4);
}

/* The row of the highest score, which is then spent; `count` if none is above 0. */
static size_t take_highest(double *scores, size_t count)
{
    size_t best = count;
    for (size_t k = 0; k < count; k++)
        best = scores[k] > (best < count ? scores[best] : 0) ? k : best;
    if (best < count)
        scores[best] = 0;
    return best;
}

/* One chance violation makes a sparse unit wholly contaminated, so their number counts too. */
static void plot_units(const command_run *run, const ncorr_table *units)
{
    const double *contamination = ncorr_table_numbers(units, "contamination");
    double *scores = command_allocate(run->unit_count, sizeof *scores);
    for (size_t unit = 0; unit < run->unit_count; unit++)
        scores[unit] = contamination[unit] * sqrt(ncorr_table_numbers(units, "violations")[unit]) +
                       1e-12 * ncorr_table_numbers(units, "spikes")[unit];
    int panel = 0;
    for (size_t unit;
         panel < UNIT_PANELS && (unit = take_highest(scores, run->unit_count)) < run->unit_count;
         panel++) {
        const int64_t *id = ncorr_table_integers(units, "unit_id") + unit;
        plot_histograms(run, command_text("unit_%d", panel), id, 1);
        command_plot_text(command_text("unit_title_%d", panel),
                          command_text("Unit %" PRId64 ": %.0f%%", *id, 100 * contamination[unit]));
    }
    command_plot_number("unit_panels", panel);
    command_plot_table("units", units);
}

/* The two kinds take turns, each from its clearest pair. */
static int plot_pairs(const command_run *run, const ncorr_table *pairs)
{
    const size_t count = ncorr_table_row_count(pairs);
    const char *const *kinds = ncorr_table_texts(pairs, "kind");
    const double *observed = ncorr_table_numbers(pairs, "observed");
    const double *expected = ncorr_table_numbers(pairs, "expected");
    double *scores = command_allocate(2 * count, sizeof *scores);
    for (size_t k = 0; k < count; k++)
        scores[(strcmp(kinds[k], "split") == 0) * count + k] = 1 + fabs(observed[k] - expected[k]);
    int panel = 0;
    for (size_t turn = 0; turn < 2 * PAIR_PANELS && panel < PAIR_PANELS; turn++) {
        const size_t row = take_highest(scores + turn % 2 * count, count);
        if (row == count)
            continue;
        const int64_t ids[] = {ncorr_table_integers(pairs, "first")[row],
                               ncorr_table_integers(pairs, "second")[row]};
        plot_histograms(run, command_text("pair_%d", panel), ids, 2);
        command_plot_text(command_text("kind_%d", panel), kinds[row]);
        for (int k = 0; k < 2; k++)
            command_plot_text(command_text("id_%d_%d", panel, k), command_text("%" PRId64, ids[k]));
        panel++;
    }
    return panel;
}

/* Rows of the time, the rate of all spikes, and the part of it that lies in artefacts. */
static void plot_time(const command_run *run, const ncorr_table *artefacts)
{
    const double rate = ncorr_spikes_tick_rate(run->spikes);
    const double first = ncorr_spikes_start_time(run->spikes);
    const double last = ncorr_spikes_stop_time(run->spikes);
    double rows[TIME_BINS][3] = {{0}};
    size_t length = 0;
    const double width = fmax(last - first, 1) / TIME_BINS;
    const double *starts = ncorr_table_numbers(artefacts, "start_time");
    const double *stops = ncorr_table_numbers(artefacts, "stop_time");
    const size_t count = ncorr_table_row_count(artefacts);
    for (size_t unit = 0; unit < run->unit_count; unit++) {
        const int64_t *ticks = ncorr_spikes_train(run->spikes, unit, &length);
        for (size_t k = 0, next = 0; k < length; k++) {
            const double time = (double)ticks[k] / rate;
            while (next < count && stops[next] <= time)
                next++;
            double *row = rows[(size_t)fmin((time - first) / width, TIME_BINS - 1)];
            row[1] += 1 / width;
            row[2] += (next < count && time >= starts[next]) / width;
        }
    }
    for (size_t bin = 0; bin < TIME_BINS; bin++)
        rows[bin][0] = (isfinite(first) ? first : 0) + ((double)bin + 0.5) * width;
    command_plot_matrix("time", &rows[0][0], TIME_BINS, 3);
}

void command_draw_audit(const command_run *run, const ncorr_audit *audit)
{
    plot_time(run, ncorr_audit_artefacts(audit));
    plot_units(run, ncorr_audit_units(audit));
    const int pairs = plot_pairs(run, ncorr_audit_pairs(audit));
    command_plot_number("pair_panels", pairs);
    const int height = 700 + 230 * ((pairs + 1) / 2);
    command_plot_number("height", height);
    command_plot(1600, height);
}
