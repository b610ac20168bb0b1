#include "coupling/poisson.h"

#include "core/vector.h"

/* Items whose float sums are still accurate, and whose derivatives fit the nearest cache. */
enum { CHUNK = 512, VECTORS = CHUNK / NCI_FLOAT_LANES };

NCI_INLINE nci_floats replace_where(nci_ints mask, nci_floats values, float replacement)
{
    const nci_floats other = (nci_floats){0} + replacement;
    return (nci_floats)((mask & (nci_ints)other) | (~mask & (nci_ints)values));
}

/* exp(x) = 2^n exp(r) with r within half of ln 2, by its Taylor series. x is held to +-40. */
NCI_INLINE nci_floats exponential(nci_floats x)
{
    x = replace_where(x < -40.0f, x, -40);
    x = replace_where(x > 40.0f, x, 40);
    const nci_ints biased = __builtin_convertvector(x * 1.44269504f + 127.5f, nci_ints);
    const nci_floats r = x - __builtin_convertvector(biased - 127, nci_floats) * 0.693147181f;
    nci_floats series = r * (1.0f / 720) + 1.0f / 120;
    series = (((series * r + 1.0f / 24) * r + 1.0f / 6) * r + 0.5f) * r + 1.0f;
    return (series * r + 1.0f) * (nci_floats)(biased << 23);
}

NCI_INLINE nci_floats mean_at(const nci_poisson_design *design,
                              const nci_coefficients *coefficients, size_t item)
{
    nci_floats power = nci_load_floats(design->offsets + item) + coefficients->base;
    for (size_t k = 0; k < design->factors; k++) {
        const size_t at = k * design->length + item;
        power += coefficients->slopes[k] * nci_load_floats(design->x + at) +
                 0.5f * coefficients->gains[k] * nci_load_floats(design->w + at);
    }
    return exponential(power);
}

static void means(const nci_poisson_design *design, const nci_coefficients *coefficients,
                  size_t first, size_t count, float *out)
{
    for (size_t j = 0; j < count; j += NCI_FLOAT_LANES)
        nci_store_floats(out + j, mean_at(design, coefficients, first + j));
}

NCI_INLINE double lane_sum(nci_floats values)
{
    float total = 0;
    for (int lane = 0; lane < NCI_FLOAT_LANES; lane++)
        total += values[lane];
    return total;
}

static void sum(const nci_poisson_design *design, const nci_coefficients *coefficients,
                nci_poisson_sums *sums)
{
    *sums = (nci_poisson_sums){0};
    nci_floats mean[VECTORS], weighted[VECTORS], g[NCI_MAX_FACTORS][VECTORS];
    for (size_t first = 0; first < design->length; first += CHUNK) {
        const size_t vectors = NCI_MIN(CHUNK, design->length - first) / NCI_FLOAT_LANES;
        nci_floats one = {0};
        for (size_t v = 0; v < vectors; v++) {
            mean[v] = mean_at(design, coefficients, first + v * NCI_FLOAT_LANES);
            one += mean[v];
        }
        sums->one += lane_sum(one);
        for (size_t k = 0; k < design->factors; k++) {
            nci_floats sum_w = {0}, sum_g = {0};
            for (size_t v = 0; v < vectors; v++) {
                const size_t at = k * design->length + first + v * NCI_FLOAT_LANES;
                const nci_floats w = nci_load_floats(design->w + at);
                g[k][v] = nci_load_floats(design->x + at) + coefficients->tilts[k] * w;
                weighted[v] = mean[v] * g[k][v];
                sum_w += mean[v] * w;
                sum_g += weighted[v];
            }
            sums->w[k] += lane_sum(sum_w);
            sums->g[k] += lane_sum(sum_g);
            for (size_t l = 0; l <= k; l++) {
                nci_floats product = {0};
                for (size_t v = 0; v < vectors; v++)
                    product += weighted[v] * g[l][v];
                sums->gg[k][l] += lane_sum(product);
            }
        }
    }
}

const nci_poisson_kernels NCI_KERNELS(nci_poisson) = {means, sum};
