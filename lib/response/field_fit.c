#include "response/field_fit.h"

#include "numeric/curve_fit.h"
#include "numeric/moments.h"
#include "numeric/peaks.h"

#include <math.h>

/* The first two parameters are the centre, and the next two the logs of the excess variances. */
enum { WIDTHS = 2, AMPLITUDE = 4, PARAMETERS };

/*
 * The fit is in grid steps. A field that covers one grid point would shrink without end, so the
 * variance is that of 0.4 steps, plus an excess.
 */
#define LEAST_VARIANCE 0.16
#define NO_EXCESS (-1000)

typedef struct points {
    size_t count;
    double *at[2];
    double *values;
} points;

size_t nci_field_room(const nci_grid *grid)
{
    const size_t cells = grid->counts[NCI_X] * grid->counts[NCI_Y];
    return 3 * cells + nci_curve_fit_room(cells, PARAMETERS);
}

static double step_of(const nci_grid *grid, int axis)
{
    const size_t last = grid->counts[axis] - 1;
    return (grid->positions[axis][last] - grid->positions[axis][0]) / (double)last;
}

/* The map's maximum; NaN unless that is above both 0 and its minimum. */
static double height_of(const nci_grid *grid, const double *map)
{
    double highest = 0, lowest = INFINITY;
    for (size_t k = 0; k < grid->counts[NCI_X] * grid->counts[NCI_Y]; k++) {
        highest = fmax(highest, map[k]);
        lowest = fmin(lowest, map[k]);
    }
    return highest > 0 && highest - lowest > NCI_FLAT * highest ? highest : NAN;
}

static double variance_of(double log_excess)
{
    return LEAST_VARIANCE + exp(log_excess);
}

static double gaussian_residual(const void *data, size_t point, const double *parameters,
                                double *slopes)
{
    const points *map = data;
    double pulls[2], excess[2], exponent = 0;
    for (int axis = 0; axis < 2; axis++) {
        const double offset = map->at[axis][point] - parameters[axis];
        excess[axis] = exp(fmin(parameters[WIDTHS + axis], 100));
        pulls[axis] = offset / (LEAST_VARIANCE + excess[axis]);
        exponent -= pulls[axis] * offset / 2;
    }
    slopes[AMPLITUDE] = exp(exponent);
    const double value = parameters[AMPLITUDE] * slopes[AMPLITUDE];
    for (int axis = 0; axis < 2; axis++) {
        slopes[axis] = value * pulls[axis];
        slopes[WIDTHS + axis] = value * pulls[axis] * pulls[axis] * excess[axis] / 2;
    }
    return value - map->values[point];
}

/* A width that creeps towards its bound uses up the solver's steps, so it is put there. */
static double fit_from(const points *map, double *room, double parameters[PARAMETERS])
{
    const double loss =
        nci_curve_fit(gaussian_residual, map, map->count, parameters, PARAMETERS, room);
    bool bounded = false;
    for (int axis = 0; isnan(loss) && axis < 2; axis++)
        if (exp(parameters[WIDTHS + axis]) < LEAST_VARIANCE) {
            parameters[WIDTHS + axis] = NO_EXCESS;
            bounded = true;
        }
    return bounded ? nci_curve_fit(gaussian_residual, map, map->count, parameters, PARAMETERS, room)
                   : loss;
}

/* The better fit of two: from the highest point, and from the whole map's mean and spread. */
static double fit_from_two_starts(const points *map, double *room, double best[PARAMETERS])
{
    double starts[2][PARAMETERS] = {{[AMPLITUDE] = 1}, {[AMPLITUDE] = 1}}, total = 0;
    size_t top = 0;
    for (size_t k = 0; k < map->count; k++) {
        top = map->values[k] > map->values[top] ? k : top;
        total += map->values[k];
    }
    for (int axis = 0; axis < 2; axis++) {
        double mean = 0, squares = 0;
        for (size_t k = 0; k < map->count; k++) {
            mean += map->values[k] / total * map->at[axis][k];
            squares += map->values[k] / total * map->at[axis][k] * map->at[axis][k];
        }
        starts[0][axis] = map->at[axis][top];
        starts[1][axis] = mean;
        starts[1][WIDTHS + axis] = log(fmax(squares - mean * mean, LEAST_VARIANCE));
    }
    double least = INFINITY;
    for (int start = 0; start < 2; start++) {
        const double loss = fit_from(map, room, starts[start]);
        for (int k = 0; loss < least && k < PARAMETERS; k++)
            best[k] = starts[start][k];
        least = fmin(least, loss);
    }
    return least;
}

void nci_field_gaussian(const nci_grid *grid, const double *map, double threshold, double *room,
                        double fit[6])
{
    const size_t columns = grid->counts[NCI_X], cells = columns * grid->counts[NCI_Y];
    const double height = height_of(grid, map);
    if (isnan(height))
        return;
    points known = {0, {room, room + cells}, room + 2 * cells};
    for (size_t k = 0; k < cells; k++) {
        if (isnan(map[k]))
            continue;
        for (int axis = 0; axis < 2; axis++) {
            const double *positions = grid->positions[axis];
            known.at[axis][known.count] =
                (positions[axis == NCI_X ? k % columns : k / columns] - positions[0]) /
                step_of(grid, axis);
        }
        known.values[known.count++] = map[k] < threshold * height ? 0 : map[k] / height;
    }
    double best[PARAMETERS] = {0};
    const double loss = fit_from_two_starts(&known, room + 3 * cells, best);
    if (!(best[AMPLITUDE] > 0))
        return;
    /* The map says nothing about a field that is wider than it, or lies far outside it. */
    for (int axis = 0; axis < 2; axis++) {
        const double span = (double)grid->counts[axis] - 1;
        if (!(fabs(best[axis] - span / 2) <= span &&
              variance_of(best[WIDTHS + axis]) <= span * span))
            return;
    }
    for (int axis = 0; axis < 2; axis++) {
        fit[axis] = grid->positions[axis][0] + best[axis] * step_of(grid, axis);
        fit[WIDTHS + axis] = sqrt(variance_of(best[WIDTHS + axis])) * step_of(grid, axis);
    }
    fit[AMPLITUDE] = best[AMPLITUDE] * height;
    const double spread = nci_standard_deviation(known.values, known.count, 0);
    fit[PARAMETERS] = 1 - loss / ((double)known.count * spread * spread);
}

typedef struct mixture {
    const nci_grid *grid;
    const double *map;
    double sd;
    double *row_sums; /* each row's contribution at the x of the latest set_x */
    double *weights;
} mixture;

static double bell(const mixture *m, double offset)
{
    return exp(-0.5 * (offset / m->sd) * (offset / m->sd));
}

/* The Gaussians are separable, so the work for one x serves every y. */
static void set_x(const mixture *m, double x)
{
    const size_t columns = m->grid->counts[NCI_X];
    for (size_t column = 0; column < columns; column++)
        m->weights[column] = bell(m, x - m->grid->positions[NCI_X][column]);
    for (size_t row = 0; row < m->grid->counts[NCI_Y]; row++) {
        double sum = 0;
        for (size_t column = 0; column < columns; column++) {
            const double response = m->map[row * columns + column];
            sum += isnan(response) ? 0 : response * m->weights[column];
        }
        m->row_sums[row] = sum;
    }
}

static double value_at(const mixture *m, double y)
{
    double sum = 0;
    for (size_t row = 0; row < m->grid->counts[NCI_Y]; row++)
        sum += m->row_sums[row] * bell(m, y - m->grid->positions[NCI_Y][row]);
    return sum;
}

/* Moves `at` uphill in ever smaller steps, and returns the height there. */
static double climb(const mixture *m, double at[2])
{
    double highest = -INFINITY, stride = m->sd / 2;
    for (int round = 0; round < 1000 && stride > 1e-7 * m->sd; round++) {
        const double from[] = {at[NCI_X], at[NCI_Y]}, before = highest;
        for (int dx = -1; dx <= 1; dx++) {
            set_x(m, from[NCI_X] + dx * stride);
            for (int dy = -1; dy <= 1; dy++) {
                const double value = value_at(m, from[NCI_Y] + dy * stride);
                if (value > highest) {
                    highest = value;
                    at[NCI_X] = from[NCI_X] + dx * stride;
                    at[NCI_Y] = from[NCI_Y] + dy * stride;
                }
            }
        }
        stride /= highest > before ? 1 : 2;
    }
    return highest;
}

static bool is_summit(const nci_grid *grid, const double *heights, size_t row, size_t column)
{
    const size_t columns = grid->counts[NCI_X];
    const double *here = heights + row * columns + column;
    return (column == 0 || *here > *(here - 1)) && (column + 1 == columns || *here >= here[1]) &&
           (row == 0 || *here > *(here - columns)) &&
           (row + 1 == grid->counts[NCI_Y] || *here >= here[columns]);
}

void nci_field_mixture(const nci_grid *grid, const double *map, double sd, double *room,
                       double centre[2])
{
    if (isnan(height_of(grid, map)))
        return;
    const size_t columns = grid->counts[NCI_X], rows = grid->counts[NCI_Y];
    const mixture m = {grid, map, sd, room, room + rows};
    double *heights = room + rows + columns, tallest = 0, highest = 0;
    for (size_t column = 0; column < columns; column++) {
        set_x(&m, grid->positions[NCI_X][column]);
        for (size_t row = 0; row < rows; row++) {
            heights[row * columns + column] = value_at(&m, grid->positions[NCI_Y][row]);
            tallest = fmax(tallest, heights[row * columns + column]);
        }
    }
    /* A peak between grid points may top the highest grid point, so rivals are climbed too. */
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++) {
            if (heights[row * columns + column] < 0.7 * tallest ||
                !is_summit(grid, heights, row, column))
                continue;
            double at[] = {grid->positions[NCI_X][column], grid->positions[NCI_Y][row]};
            const double height = climb(&m, at);
            for (int axis = 0; height > highest && axis < 2; axis++)
                centre[axis] = at[axis];
            highest = fmax(highest, height);
        }
}
