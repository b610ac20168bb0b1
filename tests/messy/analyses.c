#include "messy/analyses.h"

#include <neurocorr/neurocorr.h>
#include <string.h>

const char *const analysis_names[ANALYSES] = {"jitter",    "flank",   "synapse",      "glm",
                                              "compare",   "modules", "correlograms", "coupling",
                                              "responses", "audit"};

enum { CONTROLS = 3, MOST_VALUES = 1 << 16 };

typedef struct run {
    const messy_data *data;
    const int64_t *block_ids; /* NULL for all pairs */
    size_t block_count;
    outcome result;
} run;

static double *add_values(run *job, size_t count)
{
    assert_that(job->result.count + count <= MOST_VALUES, "too many values");
    double *values = job->result.values + job->result.count;
    job->result.count += count;
    for (size_t k = 0; k < count; k++)
        values[k] = NAN;
    return values;
}

static void add_columns(run *job, const ncorr_table *table, const char *const *columns)
{
    for (; *columns != NULL; columns++)
        *add_values(job, 1) = first_number(table, *columns);
}

/* `per_unit` values for each unit, in the order of ascending ids. */
static void add_by_unit(run *job, const double *values, size_t per_unit)
{
    const messy_data *data = job->data;
    double *to = add_values(job, data->unit_count * per_unit);
    for (size_t k = 0; k < data->unit_count * per_unit; k++)
        to[unit_of(data, ncorr_spikes_unit_ids(data->spikes)[k / per_unit]) * per_unit +
           k % per_unit] = values[k];
}

/* Chances are kept as logarithms and strengths as percent, so that one tolerance serves all. A
 * flank test has a peak and a trough for each pair, whose order at lag 0 follows the ids. */
static void add_by_pair(run *job, const ncorr_table *table, const char *column, bool unordered)
{
    const size_t units = job->data->unit_count;
    const double *signs = ncorr_table_numbers(table, "sign"),
                 *lags = ncorr_table_numbers(table, "lag");
    const bool is_chance = strcmp(column, "p") == 0 || strcmp(column, "q") == 0;
    double *to = add_values(job, 2 * units * units);
    for (size_t row = 0; row < ncorr_table_row_count(table); row++) {
        const size_t a = unit_of(job->data, ncorr_table_integers(table, "source")[row]);
        const size_t b = unit_of(job->data, ncorr_table_integers(table, "target")[row]);
        const size_t pair = unordered && !(lags[row] > 0) && a > b ? b * units + a : a * units + b;
        const double value = ncorr_table_numbers(table, column)[row];
        to[2 * pair + (unordered && signs[row] < 0)] = is_chance ? log(value) : value * 100;
    }
}

#define CONNECT(type, function, setting)                                          \
    do {                                                                          \
        type options;                                                             \
        type##_init(&options, sizeof options);                                    \
        (void)(setting);                                                          \
        options.controls = CONTROLS;                                              \
        options.row_ids = options.column_ids = job->block_ids;                    \
        options.row_count = options.column_count = job->block_count;              \
        NCI_TRY(function(context, data->spikes, data->trials, &options, &found)); \
    } while (0)

/* As the programs run them. */
static ncorr_status find_connections(run *job, analysis method)
{
    const messy_data *data = job->data;
    ncorr_connections *found = NULL;
    if (method == BY_JITTER)
        CONNECT(ncorr_jitter_test_options, ncorr_connections_by_jitter, options.common_grid = 1);
    else if (method == BY_FLANK)
        CONNECT(ncorr_flank_options, ncorr_connections_by_flank, options.common_grid = 1);
    else if (method == BY_SYNAPSE)
        CONNECT(ncorr_synapse_options, ncorr_connections_by_synapse, 0);
    else
        CONNECT(ncorr_glm_options, ncorr_connections_by_glm, 0);
    const ncorr_table *verdict = ncorr_connections_verdict(keep(found));
    job->result.tests = ncorr_connections_tests(found);
    job->result.edges = ncorr_connections_edges(found);
    job->result.findings = ncorr_table_row_count(job->result.edges);
    job->result.trusted = first_number(verdict, "trusted") != 0;
    const double *direct = ncorr_table_numbers(job->result.edges, "direct");
    for (size_t edge = 0; direct != NULL && edge < job->result.findings; edge++)
        job->result.shared += direct[edge] == 0;
    /* glm looks closely only at pairs that could be edges, which depends on all that are tested. */
    const ncorr_table *compared = method == BY_GLM ? job->result.edges : job->result.tests;
    add_by_pair(job, compared, "p", method == BY_FLANK);
    add_by_pair(job, compared, "strength", method == BY_FLANK);
    for (size_t k = 0; direct != NULL && k < 2; k++)
        add_by_pair(job, job->result.edges, k ? "both_halves" : "shared_part", method == BY_FLANK);
    job->result.of_pairs = job->result.count;
    add_by_pair(job, job->result.tests, "q", method == BY_FLANK);
    add_columns(job, verdict, (const char *[]){"trusted", "control_edges", "flagged_pairs", NULL});
    return NCORR_OK;
}

static ncorr_status compare_sets(run *job)
{
    enum { UNITS = 8, PAIRS = UNITS * (UNITS - 1) };
    int64_t sources[PAIRS], targets[PAIRS];
    for (size_t k = 0; k < PAIRS; k++) {
        sources[k] = job->data->ids[k / (UNITS - 1)];
        targets[k] = job->data->ids[(k / (UNITS - 1) + 1 + k % (UNITS - 1)) % UNITS];
    }
    ncorr_table *pairs = NULL, *changes = NULL;
    assert_ok(ncorr_table_create(context, PAIRS, &pairs));
    assert_ok(ncorr_table_set_integers(context, keep(pairs), "source", sources, PAIRS));
    assert_ok(ncorr_table_set_integers(context, pairs, "target", targets, PAIRS));
    NCI_TRY(ncorr_pairs_compare(context, pairs, job->data->spikes, job->data->sets[0],
                                job->data->sets[1], NULL, &changes));
    for (size_t k = 0; k < PAIRS; k++)
        job->result.findings += ncorr_table_numbers(changes, "q")[k] <= 0.05;
    job->result.trusted = true;
    job->result.tests = keep(changes);
    add_by_pair(job, changes, "p", false);
    add_by_pair(job, changes, "difference", false);
    return NCORR_OK;
}

static void add_matrix(run *job, const int64_t *ids, size_t count, const double *values,
                       size_t depth)
{
    const size_t units = job->data->unit_count;
    double *to = add_values(job, units * units * depth);
    for (size_t pair = 0; pair < count * count; pair++) {
        const size_t a = unit_of(job->data, ids[pair / count]),
                     b = unit_of(job->data, ids[pair % count]);
        for (size_t k = 0; k < depth; k++)
            to[(a * units + b) * depth + k] = values[pair * depth + k];
    }
}

static ncorr_ccg_options ccg_options_of(const run *job)
{
    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.common_grid = 1;
    options.max_lag = 0.005;
    options.row_ids = options.column_ids = job->block_ids;
    options.row_count = options.column_count = job->block_count;
    return options;
}

/* Clustering starts from random rows, so only the weights and the verdict are held to be the same.
 */
static ncorr_status find_modules(run *job)
{
    const ncorr_ccg_options weighing = ccg_options_of(&(run){0});
    ncorr_modules_options options;
    ncorr_modules_options_init(&options, sizeof options);
    options.ccg = &weighing;
    ncorr_graph *graph = NULL;
    NCI_TRY(ncorr_modules_compute(context, job->data->spikes, job->data->trials, &options, &graph));
    const ncorr_table *verdict = ncorr_graph_verdict(keep(graph));
    job->result.tests = ncorr_graph_units(graph);
    job->result.findings = job->result.trusted = first_number(verdict, "trusted") != 0;
    const double *rhythms = ncorr_table_numbers(verdict, "rhythm");
    job->result.shared = job->result.trusted && rhythms != NULL && !isnan(*rhythms);
    add_matrix(job, ncorr_spikes_unit_ids(job->data->spikes), job->data->unit_count,
               ncorr_graph_weights(graph), 1);
    /* In millionths, which is about their noise. */
    for (size_t k = 0; k < job->result.count; k++)
        job->result.values[k] *= 1e6;
    add_columns(job, verdict, (const char *[]){"trusted", "reliability", "agreement", NULL});
    return NCORR_OK;
}

static ncorr_status correlate(run *job)
{
    for (int32_t binning = NCORR_BINNING_TRAINS; binning <= NCORR_BINNING_CENTRED; binning++) {
        ncorr_ccg_options options = ccg_options_of(job);
        options.binning = binning;
        options.scale = NCORR_SCALE_COUNTS;
        ncorr_ccg *ccg = NULL;
        NCI_TRY(ncorr_ccg_compute(context, job->data->spikes, job->data->trials, &options, &ccg));
        add_matrix(job, ncorr_ccg_row_ids(keep(ccg)), ncorr_ccg_row_count(ccg),
                   ncorr_ccg_values(ccg), ncorr_ccg_lag_count(ccg));
    }
    job->result.of_pairs = job->result.count;
    return NCORR_OK;
}

static ncorr_status measure_coupling(run *job)
{
    ncorr_coupling_options options;
    ncorr_coupling_options_init(&options, sizeof options);
    options.normalise = 0;
    options.max_lag = 0.01;
    ncorr_coupling *coupling = NULL;
    NCI_TRY(
        ncorr_coupling_compute(context, job->data->spikes, job->data->trials, &options, &coupling));
    const ncorr_table *units = ncorr_coupling_units(keep(coupling));
    add_by_unit(job, ncorr_table_numbers(units, "coupling_hz"), 1);
    add_by_unit(job, ncorr_table_numbers(units, "first_half_hz"), 1);
    return NCORR_OK;
}

static ncorr_status measure_responses(run *job)
{
    const messy_data *data = job->data;
    if (data->trials == NULL)
        return NCORR_OK;
    ncorr_table *tests = NULL, *latencies = NULL;
    ncorr_psth *psth = NULL;
    NCI_TRY(ncorr_response_test(context, data->spikes, data->trials, NULL, &tests));
    job->result.tests = keep(tests);
    add_by_unit(job, ncorr_table_numbers(tests, "p"), 1);
    NCI_TRY(ncorr_response_latencies(context, data->spikes, data->trials, NULL, &latencies));
    add_by_unit(job, ncorr_table_numbers(keep(latencies), "first_spike"), 1);
    add_by_unit(job, ncorr_table_numbers(latencies, "evoked_rate"), 1);
    ncorr_psth_options options;
    ncorr_psth_options_init(&options, sizeof options);
    options.bin_width = 0.005;
    NCI_TRY(ncorr_psth_compute(context, data->spikes, data->trials, &options, &psth));
    const ncorr_array *rates = ncorr_psth_values(keep(psth));
    add_by_unit(job, ncorr_array_values(rates), ncorr_array_length(rates) / data->unit_count);
    return NCORR_OK;
}

static ncorr_status audit_sorting(run *job)
{
    ncorr_audit *audit = NULL;
    NCI_TRY(ncorr_audit_compute(context, job->data->spikes, NULL, &audit));
    job->result.findings = ncorr_table_row_count(ncorr_audit_pairs(keep(audit)));
    job->result.trusted = first_number(ncorr_audit_verdict(audit), "trusted") != 0;
    add_by_unit(job, ncorr_table_numbers(ncorr_audit_units(audit), "contamination"), 1);
    add_by_unit(job, ncorr_table_numbers(ncorr_audit_units(audit), "presence"), 1);
    add_columns(job, ncorr_audit_verdict(audit),
                (const char *[]){"trusted", "artefact_share", "duplicates", "splits", NULL});
    return NCORR_OK;
}

outcome analyse(analysis which, const messy_data *data, bool block)
{
    run job = {data,
               block ? data->ids : NULL,
               block ? BLOCK_UNITS : 0,
               {.values = NEW(double, MOST_VALUES)}};
    const ncorr_status status = which <= BY_GLM            ? find_connections(&job, which)
                                : which == COMPARISON      ? compare_sets(&job)
                                : which == FINDING_MODULES ? find_modules(&job)
                                : which == CORRELOGRAMS    ? correlate(&job)
                                : which == COUPLING        ? measure_coupling(&job)
                                : which == RESPONSES       ? measure_responses(&job)
                                                           : audit_sorting(&job);
    if (status != NCORR_OK)
        return (outcome){.refusal = text_of("%s", ncorr_context_error(context))};
    return job.result;
}
