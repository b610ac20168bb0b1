#include "spikes/plausibility.h"

/* Real recordings are shorter than this many seconds, or have a unit above this rate. */
#define LONG_RECORDING (6 * 3600.0)
#define SLOW_UNIT 0.2

/* A mean rate below this, after reading the times as milliseconds, points to samples instead. */
#define TYPICAL_RATE_FLOOR 0.7

void nci_warn_of_placeholders(ncorr_context *ctx, const ncorr_spikes *spikes)
{
    const int64_t minus_one = llround(-spikes->tick_rate);
    size_t total = 0;
    bool repeated = false;
    for (size_t unit = 0; unit < spikes->unit_count; unit++) {
        const nci_interval exactly = {minus_one, minus_one + 1};
        const size_t count = nci_train_within(nci_spikes_train(spikes, unit), exactly).count;
        total += count;
        repeated = repeated || count > 1;
    }
    if (repeated)
        nci_warn(ctx,
                 "%zu spike times are exactly -1 s and look like placeholders; they count as "
                 "spikes unless you remove them or restrict the recording to its real span",
                 total);
}

static bool all_whole_seconds(const ncorr_spikes *spikes)
{
    const int64_t second = NCI_MAX(llround(spikes->tick_rate), 1);
    for (size_t k = 0; k < ncorr_spikes_count(spikes); k++)
        if (spikes->ticks[k] % second != 0)
            return false;
    return true;
}

void nci_warn_of_wrong_time_unit(ncorr_context *ctx, const ncorr_spikes *spikes)
{
    const double duration = ncorr_spikes_observed_time(spikes, 0);
    size_t most = 0;
    for (size_t unit = 0; unit < spikes->unit_count; unit++)
        most = NCI_MAX(most, nci_spikes_train(spikes, unit).count);
    const bool whole = all_whole_seconds(spikes);
    const bool sparse = duration >= LONG_RECORDING && (double)most / duration < SLOW_UNIT;
    if (!sparse && !(whole && most >= 100))
        return;
    const double rate = (double)ncorr_spikes_count(spikes) / (double)spikes->unit_count / duration;
    const bool samples = whole && rate * 1000 < TYPICAL_RATE_FLOOR;
    nci_warn(ctx,
             "read as seconds, the spikes span %.1f hours at %.2g spikes/s per unit; the times are "
             "probably %s: if so, state the time unit",
             duration / 3600, rate, samples ? "sample indices" : "milliseconds");
}
