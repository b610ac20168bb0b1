/*
 * The weights of functional_modules, shared among machines:
 *
 *     mpirun -n 2 mpi_weights INPUT OUT_DIR
 *
 * Every rank reads the input and computes its part of the pairs. The parts are 0 elsewhere, so
 * their sum is the whole matrix, bit for bit.
 */
#include "common/command.h"

#include <mpi.h>
#include <stdio.h>

/* Adds up the ranks' arrays on rank 0, a row at a time because MPI counts in int. */
static const double *sum_parts(const double *part, size_t rows, size_t row_length, int rank)
{
    double *whole = rank == 0 ? command_allocate(rows * row_length, sizeof *whole) : NULL;
    for (size_t row = 0; row < rows; row++)
        MPI_Reduce(part + row * row_length, whole ? whole + row * row_length : NULL,
                   (int)row_length, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    return whole;
}

static void save_correlograms(const command_run *run, const ncorr_ccg_options *options, int rank)
{
    ncorr_ccg *part = NULL;
    command_check(ncorr_ccg_compute(run->ctx, run->spikes, run->trials, options, &part));
    const size_t shape[] = {run->unit_count, run->unit_count, ncorr_ccg_lag_count(part)};
    const double *whole = sum_parts(ncorr_ccg_values(part), shape[0], shape[1] * shape[2], rank);
    if (rank == 0)
        command_write_array("ccg.npy", whole, shape, 3);
    ncorr_ccg_free(part);
}

int main(int argc, char **argv)
{
    int rank = 0, ranks = 1, provided = 0;
    command_restart_if_cramped(argv);
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    ncorr_ccg_options options;
    ncorr_ccg_options_init(&options, sizeof options);
    options.common_grid = 1;
    options.part = (uint64_t)rank;
    options.part_count = (uint64_t)ranks;
    double threshold = NCORR_JIA_THRESHOLD;
    bool save_ccg = false;
    const command_flag flags[] = {
        {"--save-ccg", NULL, "also write every corrected correlogram to ccg.npy", .on = &save_ccg},
        {"--threshold", "W", "weights above this count as connections", .number = &threshold},
        {"--jitter", "auto|psth|interval", "auto is psth with trials, else interval",
         .choice = &options.jitter},
        {0}};
    const command_program program = {.name = "mpi_weights",
                                     .summary = "Computes directed weights on several MPI ranks.",
                                     .flags = flags,
                                     .min_rate = 2,
                                     .equal_trials = true,
                                     .quiet = rank != 0};
    const command_run run = command_start(&program, argc, argv);
    const size_t count = run.unit_count;

    ncorr_graph *part = NULL;
    command_check(ncorr_graph_compute(run.ctx, run.spikes, run.trials, &options, &part));
    const double *weights = sum_parts(ncorr_graph_weights(part), count, count, rank);
    ncorr_graph_free(part);
    if (save_ccg)
        save_correlograms(&run, &options, rank);
    if (rank == 0) {
        command_write_array("weights.npy", weights, (size_t[]){count, count}, 2);
        size_t above = 0;
        for (size_t k = 0; k < count * count; k++)
            above += weights[k] > threshold;
        printf("%zu units on %d ranks; %zu weights are above %g\n", count, ranks, above, threshold);
    }
    MPI_Finalize();
    return command_finish();
}
