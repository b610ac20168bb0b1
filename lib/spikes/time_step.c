#include "spikes/spikes.h"

enum { TOO_FEW_TO_TELL = 100 };

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        const uint64_t remainder = a % b;
        a = b;
        b = remainder;
    }
    return a;
}

/* The largest divisor of `step` that also divides each spike's distance from `origin`. */
static uint64_t refine(uint64_t step, nci_train train, int64_t origin)
{
    for (size_t k = 0; k < train.count && step != 1; k++)
        step = common_divisor((uint64_t)NCI_MAX(train.ticks[k], origin) -
                                  (uint64_t)NCI_MIN(train.ticks[k], origin),
                              step);
    return step;
}

/* The step of the units that share the grid of `model`, if they hold most spikes; else 0. */
static uint64_t step_like(const ncorr_spikes *spikes, nci_train model)
{
    const uint64_t step = refine(0, model, model.ticks[0]);
    size_t on_grid = 0, units = 0;
    for (size_t unit = 0; unit < spikes->unit_count && step > 1; unit++) {
        const nci_train train = nci_spikes_train(spikes, unit);
        if (train.count > 0 && refine(step, train, model.ticks[0]) == step) {
            on_grid += train.count;
            units++;
        }
    }
    return units > 1 && 2 * on_grid > ncorr_spikes_count(spikes) ? step : 0;
}

int64_t nci_spikes_time_step(const ncorr_spikes *spikes)
{
    enum { MODELS = 5 };
    const size_t count = ncorr_spikes_count(spikes);
    if (count < TOO_FEW_TO_TELL)
        return 1;
    const uint64_t of_all = refine(0, (nci_train){spikes->ticks, count}, spikes->ticks[0]);
    if (of_all != 1)
        return (int64_t)NCI_MAX(of_all, 1);
    /* Units are tried in proportion to their spikes. */
    for (size_t k = 0, unit = 0; k < MODELS; k++) {
        while (spikes->first[unit + 1] <= count / MODELS * k + count / MODELS / 2)
            unit++;
        const uint64_t step = step_like(spikes, nci_spikes_train(spikes, unit));
        if (step > 0)
            return (int64_t)step;
    }
    return 1;
}
