/* Opens the analysed time, answers questions about it, and derives parts of it. */
#include "spikes/analysed_time.h"

#include "spikes/silence.h"
#include "spikes/trial_choice.h"

static ncorr_status join_schedules(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                                   nci_schedule *any)
{
    *any = spikes->schedules[0];
    if (spikes->schedule_count == 1)
        return NCORR_OK;
    NCI_SCRATCH(scratch, ctx);
    size_t count = 0;
    for (size_t k = 0; k < spikes->schedule_count; k++)
        count += spikes->schedules[k].observed.count;
    nci_interval *all = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, all, count);
    for (size_t k = 0, next = 0; k < spikes->schedule_count; k++) {
        for (size_t item = 0; item < spikes->schedules[k].observed.count; item++)
            all[next++] = spikes->schedules[k].observed.items[item];
        any->stated |= spikes->schedules[k].stated;
    }
    return nci_intervals_join(ctx, pool, all, count, &any->observed);
}

static bool has_a_spike(const nci_analysed_time *time, nci_time_rules rules)
{
    for (size_t unit = 0; unit < time->spikes->unit_count; unit++)
        for (const nci_trial *trial = time->trials; trial < time->trials + time->trial_count;
             trial++)
            if ((rules.partly_observed || nci_time_observes(time, unit, trial->window)) &&
                nci_train_within(nci_spikes_train(time->spikes, unit), trial->window).count > 0)
                return true;
    return false;
}

static ncorr_status warn_of_empty_trials(ncorr_context *ctx, const ncorr_spikes *spikes,
                                         const ncorr_trials *trials)
{
    bool warned = false;
    NCI_TRY(nci_warn_if_unobserved(ctx, spikes, trials, &warned));
    if (!warned && ncorr_spikes_count(spikes) > 0)
        nci_warn(ctx, "no spike lies within an observed trial; check that spikes and trials have "
                      "the same clock and time unit");
    return NCORR_OK;
}

ncorr_status nci_time_open(ncorr_context *ctx, nci_pool *pool, const ncorr_spikes *spikes,
                           const ncorr_trials *trials, nci_time_rules rules,
                           nci_analysed_time *time)
{
    *time = (nci_analysed_time){.spikes = spikes,
                                .observed_alike = spikes->schedule_count == 1,
                                .step = {.ticks = 1, .exact = true}};
    NCI_TRY(join_schedules(ctx, pool, spikes, &time->observed));
    if (rules.measure_step)
        NCI_TRY(nci_time_step_find(ctx, spikes, &time->step));
    if (rules.fit_bins)
        NCI_TRY(nci_step_fit_train_bins(ctx, time->step, spikes->tick_rate, &rules.bin_width));
    if (rules.binned)
        NCI_TRY(nci_duration_to_ticks(ctx, "bin_width", rules.bin_width, spikes->tick_rate, 1,
                                      &time->bin_ticks));
    else if (rules.equal_lengths)
        time->bin_ticks = 1;
    if (trials != NULL)
        NCI_TRY(nci_trials_choose(ctx, pool, trials, rules, time));
    if (!rules.warn)
        return NCORR_OK;
    return trials != NULL && !has_a_spike(time, rules) ? warn_of_empty_trials(ctx, spikes, trials)
                                                       : nci_warn_of_silence(ctx, time);
}

bool nci_time_schedule_observes(const nci_analysed_time *time, const nci_schedule *schedule,
                                nci_interval ticks)
{
    ticks.stop -= time->overhangs && ticks.stop - ticks.start > 1;
    return nci_schedule_covers(schedule, ticks);
}

/* The union of all windows, or of those that `schedule` observes if that is not NULL. */
static ncorr_status join_windows(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                 const nci_schedule *schedule, nci_intervals *out)
{
    NCI_SCRATCH(scratch, ctx);
    nci_interval *windows = NULL;
    NCI_ALLOC_RAW(ctx, &scratch, windows, time->trial_count);
    size_t count = 0;
    for (const nci_trial *trial = time->trials; trial < time->trials + time->trial_count; trial++)
        if (schedule == NULL || nci_time_schedule_observes(time, schedule, trial->window))
            windows[count++] = trial->window;
    return nci_intervals_join(ctx, pool, windows, count, out);
}

ncorr_status nci_time_of_schedule(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                                  const nci_schedule *schedule, nci_intervals *out)
{
    *out = schedule->observed;
    return time->trials ? join_windows(ctx, pool, time, schedule, out) : NCORR_OK;
}

ncorr_status nci_time_observed_part(ncorr_context *ctx, nci_pool *pool,
                                    const nci_analysed_time *time, const nci_schedule *schedule,
                                    nci_intervals *out)
{
    *out = schedule->observed;
    if (time->trials == NULL)
        return NCORR_OK;
    NCI_TRY(join_windows(ctx, pool, time, NULL, out));
    return schedule->stated ? nci_intervals_share(ctx, pool, *out, schedule->observed, out)
                            : NCORR_OK;
}

ncorr_status nci_time_pool_conditions(ncorr_context *ctx, nci_pool *pool,
                                      const nci_analysed_time *time, nci_analysed_time *out)
{
    *out = *time;
    if (time->trials == NULL)
        return NCORR_OK;
    NCI_ALLOC_COPY(ctx, pool, out->trials, time->trials, time->trial_count);
    for (size_t k = 0; k < time->trial_count; k++)
        out->trials[k].condition = 0;
    return NCORR_OK;
}

/* One more than the highest condition. */
static size_t condition_bound(const nci_analysed_time *time)
{
    size_t bound = 0;
    for (size_t k = 0; k < time->trial_count; k++)
        bound = NCI_MAX(bound, time->trials[k].condition + 1);
    return bound;
}

static ncorr_status take_alternate_trials(ncorr_context *ctx, nci_pool *pool,
                                          const nci_analysed_time *time, size_t half,
                                          nci_analysed_time *out)
{
    NCI_SCRATCH(scratch, ctx);
    size_t *seen = NULL;
    NCI_ALLOC(ctx, &scratch, seen, condition_bound(time));
    *out = *time;
    NCI_ALLOC_RAW(ctx, pool, out->trials, time->trial_count);
    out->trial_count = 0;
    for (size_t k = 0; k < time->trial_count; k++)
        if (seen[time->trials[k].condition]++ % 2 == half)
            out->trials[out->trial_count++] = time->trials[k];
    return out->trial_count > 0
               ? NCORR_OK
               : NCI_FAIL(ctx, NCORR_ERROR_DATA, "no condition has two trials to halve");
}

static ncorr_status take_alternate_blocks(ncorr_context *ctx, nci_pool *pool,
                                          const nci_analysed_time *time, int64_t block_ticks,
                                          size_t half, nci_analysed_time *out)
{
    NCI_SCRATCH(scratch, ctx);
    const nci_interval span = nci_intervals_span(time->observed.observed);
    const size_t total = nci_divide_up((size_t)(span.stop - span.start), (size_t)block_ticks);
    nci_interval *blocks = NULL;
    NCI_ALLOC(ctx, &scratch, blocks, total / 2 + 1);
    size_t count = 0;
    for (size_t k = half; k < total; k += 2) {
        const int64_t start = span.start + (int64_t)k * block_ticks;
        blocks[count++] = (nci_interval){start, NCI_MIN(start + block_ticks, span.stop)};
    }
    NCI_AUTO ncorr_spikes *part = NULL;
    NCI_TRY(nci_spikes_take_units(ctx, time->spikes, NULL, time->spikes->unit_count, &part));
    NCI_TRY(nci_spikes_restrict_in_place(ctx, part, blocks, NULL, count));
    *out = nci_time_with_spikes(time, part);
    out->observed_alike = part->schedule_count == 1;
    nci_pool_adopt(pool, nci_take(&part));
    return join_schedules(ctx, pool, out->spikes, &out->observed);
}

ncorr_status nci_time_half(ncorr_context *ctx, nci_pool *pool, const nci_analysed_time *time,
                           int64_t block_ticks, size_t half, nci_analysed_time *out)
{
    return time->trials ? take_alternate_trials(ctx, pool, time, half, out)
                        : take_alternate_blocks(ctx, pool, time, block_ticks, half, out);
}

ncorr_status nci_time_group_trials(ncorr_context *ctx, nci_pool *pool,
                                   const nci_analysed_time *time, size_t least,
                                   nci_trial_groups *groups)
{
    NCI_SCRATCH(scratch, ctx);
    const size_t count = time->trial_count, conditions = condition_bound(time);
    size_t *sizes = NULL, *spare = NULL;
    int64_t *keys = NULL;
    NCI_ALLOC(ctx, &scratch, sizes, conditions);
    NCI_ALLOC_RAW(ctx, &scratch, spare, count);
    NCI_ALLOC_RAW(ctx, &scratch, keys, count);
    for (size_t k = 0; k < count; k++)
        sizes[time->trials[k].condition]++;
    size_t rare = 0, smallest = conditions;
    for (size_t c = 0; c < conditions; c++)
        if (sizes[c] < least)
            rare += sizes[c];
        else if (smallest == conditions || sizes[c] < sizes[smallest])
            smallest = c;
    const size_t home_of_rare = rare < least ? smallest : conditions;
    for (size_t k = 0; k < count; k++) {
        const size_t condition = time->trials[k].condition;
        keys[k] = (int64_t)(sizes[condition] < least ? home_of_rare : condition);
    }
    *groups = (nci_trial_groups){0};
    NCI_ALLOC_RAW(ctx, pool, groups->members, count);
    NCI_ALLOC(ctx, pool, groups->first, conditions + 1);
    nci_order_integers(keys, count, groups->members, spare);
    for (size_t k = 1; k <= count; k++)
        if (k == count || keys[groups->members[k]] != keys[groups->members[k - 1]])
            groups->first[++groups->count] = k;
    return NCORR_OK;
}
