/* Trepka's F1/F0 and Jia's modulation index. */
#include "numeric/moments.h"
#include "response/measures.h"
#include "response/psth.h"
#include "response/tuning.h"
#include "stats/common.h"

enum { CONDITION, F0, F1, RATIO, INDEX, MEASURES };

void ncorr_modulation_options_init(ncorr_modulation_options *options, size_t size)
{
    const ncorr_modulation_options defaults = {
        .frequency = 2, .bin_width = 0.01, .segment = 256, .simple_ratio = 1};
    nci_options_init(options, size, &defaults, sizeof defaults);
}

typedef struct modulation_job {
    const ncorr_modulation_options *settings;
    nci_binning binning;
    int64_t *grating_of; /* each trial's condition; -1 for a blank */
    double *measures;
} modulation_job;

static double frequency_of(const modulation_job *job, int64_t condition)
{
    return job->settings->frequencies ? job->settings->frequencies[condition]
                                      : job->settings->frequency;
}

/* Trials that miss a whole number of cycles by a thousandth of one, by clock jitter, count as it.
 */
static double whole_cycles(const modulation_job *job, double frequency)
{
    return floor((double)job->binning.bins * job->binning.bin_width * frequency + 1e-3);
}

static ncorr_status check_settings(ncorr_context *ctx, const ncorr_modulation_options *settings,
                                   size_t units, size_t conditions)
{
    NCI_TRY(nci_check_positive(ctx, "simple_ratio", settings->simple_ratio));
    if (settings->frequencies == NULL)
        NCI_TRY(nci_check_positive(ctx, "frequency", settings->frequency));
    NCI_REQUIRE(ctx, settings->frequencies == NULL || settings->frequency_count == conditions,
                "frequencies has %zu values for %zu conditions", (size_t)settings->frequency_count,
                conditions);
    if (settings->baselines == NULL)
        return NCORR_OK;
    NCI_REQUIRE(ctx, settings->baseline_count == units, "baselines has %zu values for %zu units",
                (size_t)settings->baseline_count, units);
    return nci_check_not_infinite(ctx, "baselines", settings->baselines, units, 1);
}

static ncorr_status find_gratings(ncorr_context *ctx, nci_pool *pool, modulation_job *job)
{
    const nci_binning *binning = &job->binning;
    NCI_ALLOC(ctx, pool, job->grating_of, binning->time.trial_count);
    for (size_t trial = 0; trial < binning->time.trial_count; trial++) {
        job->grating_of[trial] = (int64_t)binning->time.trials[trial].condition;
        const double frequency = frequency_of(job, job->grating_of[trial]);
        if (frequency == 0 || isnan(frequency)) {
            job->grating_of[trial] = -1;
            continue;
        }
        NCI_REQUIRE(ctx, frequency > 0 && frequency <= 0.5 / binning->bin_width,
                    "a frequency is %g Hz; with bins of %g s it must be from 0 to %g Hz", frequency,
                    binning->bin_width, 0.5 / binning->bin_width);
        if (whole_cycles(job, frequency) < 1)
            return NCI_FAIL(ctx, NCORR_ERROR_DATA,
                            "the analysis window of %g s is shorter than one cycle at %g Hz",
                            (double)binning->bins * binning->bin_width, frequency);
    }
    return NCORR_OK;
}

/* From exact spike times: bins would damp F1. */
static void measure_harmonics(const modulation_job *job, size_t unit, int64_t condition,
                              double *row)
{
    const nci_binning *binning = &job->binning;
    const ncorr_spikes *spikes = binning->time.spikes;
    const double frequency = frequency_of(job, condition);
    const double duration = whole_cycles(job, frequency) / frequency;
    double count = 0, real = 0, imaginary = 0, seconds = 0;
    for (size_t trial = 0; trial < binning->time.trial_count; trial++) {
        nci_interval window = binning->time.trials[trial].window;
        if (job->grating_of[trial] != condition || !nci_time_observes(&binning->time, unit, window))
            continue;
        window.stop = NCI_MIN(window.stop, window.start + llround(duration * spikes->tick_rate));
        const nci_train train = nci_train_within(nci_spikes_train(spikes, unit), window);
        for (size_t k = 0; k < train.count; k++) {
            const double time = (double)(train.ticks[k] - window.start) / spikes->tick_rate;
            real += cos(2 * M_PI * frequency * time);
            imaginary += sin(2 * M_PI * frequency * time);
        }
        count += (double)train.count;
        seconds += (double)(window.stop - window.start) / spikes->tick_rate;
    }
    row[F0] = count / seconds - (job->settings->baselines ? job->settings->baselines[unit] : 0);
    row[F1] = 2 * hypot(real, imaginary) / seconds;
    row[RATIO] = row[F0] > 0 ? row[F1] / row[F0] : NAN;
}

/* Also fills `psths` with each unit's PSTH in its preferred condition. */
static ncorr_status measure_units(ncorr_context *ctx, nci_pool *pool, const modulation_job *job,
                                  size_t conditions, double *psths)
{
    const nci_binning *binning = &job->binning;
    const size_t trials = binning->time.trial_count;
    double *spare = NULL;
    nci_summary *summaries = NULL;
    NCI_ALLOC(ctx, pool, spare, NCI_MAX(trials, binning->bins));
    NCI_ALLOC(ctx, pool, summaries, conditions);
    for (size_t unit = 0; unit < binning->time.spikes->unit_count; unit++) {
        for (size_t trial = 0; trial < trials; trial++)
            spare[trial] = nci_trial_rate(&binning->time, unit, trial);
        nci_summarise_groups(spare, job->grating_of, trials, summaries, conditions);
        const int64_t preferred = nci_preferred_group(summaries, conditions);
        if (preferred < 0)
            continue;
        job->measures[unit * MEASURES + CONDITION] = (double)preferred;
        measure_harmonics(job, unit, preferred, job->measures + unit * MEASURES);
        nci_binning_psth(binning, unit, preferred, spare, psths + unit * binning->bins);
    }
    return NCORR_OK;
}

static ncorr_status measure_indices(ncorr_context *ctx, const modulation_job *job,
                                    const ncorr_array *psths)
{
    const nci_binning *binning = &job->binning;
    const size_t segment = NCI_MIN(job->settings->segment, binning->bins);
    NCI_AUTO ncorr_array *spectra = NULL;
    NCI_TRY(ncorr_signals_power(ctx, psths->values, psths->shape[0], binning->bins,
                                1 / binning->bin_width, segment, &spectra));
    const size_t count = spectra->shape[1];
    for (size_t unit = 0; unit < psths->shape[0]; unit++) {
        double *row = job->measures + unit * MEASURES;
        const double *power = spectra->values + unit * count;
        const double spread = nci_standard_deviation(power, count, 0);
        if (isnan(row[CONDITION]) || !(spread > 0))
            continue;
        const double frequency = frequency_of(job, (int64_t)row[CONDITION]);
        const size_t nearest = (size_t)lround(frequency * (double)segment * binning->bin_width);
        row[INDEX] = fabs(power[NCI_MIN(nearest, count - 1)] - nci_mean(power, count)) / spread;
    }
    return NCORR_OK;
}

ncorr_status ncorr_response_modulation(ncorr_context *ctx, const ncorr_spikes *spikes,
                                       const ncorr_trials *trials,
                                       const ncorr_modulation_options *options, ncorr_table **out)
{
    NCI_ENTER_NEW(ctx, out);
    NCI_REQUIRE_GIVEN(ctx, spikes);
    NCI_REQUIRE_GIVEN(ctx, trials);
    NCI_READ_OPTIONS(ctx, ncorr_modulation_options, settings, options);
    const size_t units = spikes->unit_count;
    NCI_TRY(check_settings(ctx, &settings, units, trials->conditions.count));
    NCI_SCRATCH(scratch, ctx);
    modulation_job job = {.settings = &settings};
    NCI_TRY(
        nci_binning_prepare(ctx, &scratch, spikes, trials, settings.bin_width, 0, &job.binning));
    NCI_TRY(find_gratings(ctx, &scratch, &job));
    NCI_TRY(nci_measures_create(ctx, &scratch, units, MEASURES, &job.measures));
    NCI_AUTO ncorr_array *psths = NULL;
    NCI_TRY(nci_array_create(ctx, (size_t[]){units, job.binning.bins}, 2, &psths));
    NCI_TRY(measure_units(ctx, &scratch, &job, trials->conditions.count, psths->values));
    NCI_TRY(measure_indices(ctx, &job, psths));

    const char **classes = NULL;
    NCI_ALLOC(ctx, &scratch, classes, units);
    for (size_t unit = 0; unit < units; unit++) {
        const double ratio = job.measures[unit * MEASURES + RATIO];
        classes[unit] = isnan(ratio) ? "" : ratio > settings.simple_ratio ? "simple" : "complex";
    }
    static const char *const names[] = {"condition", "f0", "f1", "f1_f0", "modulation_index"};
    NCI_AUTO ncorr_table *table = NULL;
    NCI_TRY(
        nci_measures_table(ctx, spikes->unit_ids, job.measures, units, names, MEASURES, &table));
    NCI_TRY(ncorr_table_set_texts(ctx, table, "cell_class", classes, units));
    *out = nci_take(&table);
    return NCORR_OK;
}
