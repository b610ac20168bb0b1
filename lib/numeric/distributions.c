/* Every tail is an incomplete gamma or beta function, computed on its small side. */
#include "numeric/distributions.h"

#include <float.h>
#include <math.h>

#define LOG_ROOT_TWO_PI 0.91893853320467274178
#define MAX_TERMS 1000000

typedef struct tails {
    double below;
    double above;
} tails;

static const tails undefined = {NAN, NAN};

static tails from_below(double below)
{
    return (tails){below, 1 - below};
}

static tails from_above(double above)
{
    return (tails){1 - above, above};
}

/* log(x!) minus Stirling's approximation of it. */
static double stirling_error(double x)
{
    if (x < 15)
        return log(tgamma(x + 1)) - (x + 0.5) * log(x) + x - LOG_ROOT_TWO_PI;
    const double s = 1 / (x * x);
    return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x;
}

double nci_log_gamma(double x)
{
    if (!(x > 0))
        return NAN;
    if (x < 15)
        return log(tgamma(x));
    return isinf(x) ? x : (x - 0.5) * log(x) - x + LOG_ROOT_TWO_PI + stirling_error(x);
}

/* k log(k / mean) + mean - k, by a series where the terms would cancel (Loader 2000). */
static double deviance(double k, double mean)
{
    const double ratio = (k - mean) / (k + mean);
    if (!(fabs(ratio) < 0.1))
        return k * (isnormal(k / mean) ? log(k / mean) : log(k) - log(mean)) + mean - k;
    double sum = (k - mean) * ratio, power = 2 * ratio * k;
    for (int odd = 3; odd < 21; odd += 2) {
        power *= ratio * ratio;
        sum += power / odd;
    }
    return sum;
}

double nci_poisson_mass(double k, double mean)
{
    if (!(mean >= 0) || isnan(k))
        return NAN;
    if (k == 0)
        return exp(-mean);
    if (k < 0 || mean == 0 || isinf(k) || isinf(mean))
        return 0;
    return exp(-stirling_error(k) - deviance(k, mean) - LOG_ROOT_TWO_PI) / sqrt(k);
}

/* The chance of `hits` and `misses`, both above 0. Passing q = 1 - p keeps a small q accurate. */
static double binomial_term(double hits, double misses, double p, double q)
{
    const double n = hits + misses;
    const double exponent = stirling_error(n) - stirling_error(hits) - stirling_error(misses) -
                            deviance(hits, n * p) - deviance(misses, n * q);
    return exp(exponent - LOG_ROOT_TWO_PI) * sqrt(1 / hits + 1 / misses);
}

/* Temme's uniform expansion, where the series and the fraction would need thousands of terms. */
static tails large_gamma_tails(double a, double x)
{
    const double exponent = deviance(a, x);
    if (exponent > 750)
        return from_below(x > a);
    const double z = copysign(sqrt(2 * exponent), x - a), eta = z / sqrt(a);
    const double series =
        -1.0 / 3 + eta * (1.0 / 12 - eta * (2.0 / 135 - eta / 864)) - 1 / (540 * a);
    const double correction = exp(-exponent - LOG_ROOT_TWO_PI) / sqrt(a) * series;
    return (tails){nci_normal_below(z) - correction, nci_normal_above(z) + correction};
}

/* A continued fraction b0 + a1 / (b1 + a2 / (b2 + ...)), evaluated forwards by Lentz's method. */
typedef struct fraction {
    double value;
    double upper;
    double lower;
} fraction;

/* Adds a level, and returns how much it changed the value. */
static double extend(fraction *f, double a, double b)
{
    f->lower = 1 / (b + a * f->lower);
    f->upper = b + a / f->upper;
    f->value *= f->upper * f->lower;
    return fabs(f->upper * f->lower - 1);
}

static tails gamma_tails(double a, double x)
{
    if (!(a > 0) || isinf(a) || isnan(x))
        return undefined;
    if (x <= 0 || isinf(x))
        return from_below(x > 0);
    if (a > 1e6)
        return large_gamma_tails(a, x);
    const double mass = nci_poisson_mass(a, x);
    if (x < a + 1) {
        double sum = 1, term = 1;
        for (int n = 1; term > sum * DBL_EPSILON / 16; n++) {
            term *= x / (a + n);
            sum += term;
        }
        return from_below(fmin(1, mass * sum));
    }
    fraction f = {x + 1 - a, x + 1 - a, 0};
    for (int n = 1; n < MAX_TERMS; n++)
        if (mass == 0 || extend(&f, n * (a - n), x + 1 - a + 2 * n) <= 2 * DBL_EPSILON)
            return from_above(a * mass / f.value);
    return undefined;
}

/* The incomplete beta function for x up to the mean, with y = 1 - x (DiDonato and Morris 1992). */
static double beta_small_tail(double a, double b, double x, double y)
{
    const double front = a / (a + b) * b * binomial_term(a, b, x, y);
    const double gap = a * y - b * x + 1;
    fraction f = {a / (a + 1) * gap, a / (a + 1) * gap, 0};
    for (int m = 1; m < MAX_TERMS; m++) {
        const double odd = a + (2 * m - 1), shared = m * (b - m) * x / odd;
        const double numerator = (a + (m - 1)) / odd * (a + b + (m - 1)) * x * shared;
        const double denominator = m + shared + (a + m) / (odd + 2) * (gap + m * (1 + y));
        if (front == 0 || extend(&f, numerator, denominator) <= 2 * DBL_EPSILON)
            return fmin(1, front / f.value);
    }
    return NAN;
}

static tails beta_tails(double a, double b, double x, double y)
{
    if (!(a > 0 && b > 0 && x >= 0 && y >= 0) || isinf(a + b))
        return undefined;
    if (x == 0 || y == 0)
        return from_below(y == 0);
    return a * y >= b * x ? from_below(beta_small_tail(a, b, x, y))
                          : from_above(beta_small_tail(b, a, y, x));
}

double nci_normal_above(double z)
{
    return erfc(z * M_SQRT1_2) / 2;
}

double nci_normal_below(double z)
{
    return nci_normal_above(-z);
}

double nci_normal_quantile(double p)
{
    if (!(p > 0 && p < 1))
        return p == 0 ? -INFINITY : p == 1 ? INFINITY : NAN;
    if (p == 0.5)
        return 0;
    /* The log of the tail is concave, so Newton's method falls to the root from this bound. */
    const double tail = fmax(fmin(p, 1 - p), DBL_MIN);
    double z = sqrt(-2 * log(2 * tail));
    for (int step = 0; step < 8; step++) {
        const double above = nci_normal_above(z);
        z += log(above / tail) * above / exp(-z * z / 2 - LOG_ROOT_TWO_PI);
    }
    return p < 0.5 ? -z : z;
}

static tails f_tails(double f, double df1, double df2)
{
    if (!(df1 > 0 && df2 > 0) || isnan(f))
        return undefined;
    const double odds = fmax(f, 0) * (df1 / df2);
    return beta_tails(df1 / 2, df2 / 2, 1 / (1 + 1 / odds), 1 / (1 + odds));
}

double nci_f_above(double f, double df1, double df2)
{
    return f_tails(f, df1, df2).above;
}

double nci_f_below(double f, double df1, double df2)
{
    return f_tails(f, df1, df2).below;
}

double nci_t_above(double t, double df)
{
    const double beyond = nci_f_above(t * t, 1, df) / 2;
    return t > 0 ? beyond : 1 - beyond;
}

double nci_t_below(double t, double df)
{
    return nci_t_above(-t, df);
}

double nci_chi_squared_above(double x, double df)
{
    return gamma_tails(df / 2, x / 2).above;
}

double nci_chi_squared_below(double x, double df)
{
    return gamma_tails(df / 2, x / 2).below;
}

/* The chances of fewer than k events (`below`) and of k or more (`above`). */
static tails poisson_split(double k, double mean)
{
    if (!(mean >= 0) || isnan(k))
        return undefined;
    if (k <= 0 || isinf(k))
        return from_below(k > 0);
    const tails waiting_time = gamma_tails(k, mean);
    return (tails){waiting_time.above, waiting_time.below};
}

double nci_poisson_at_least(double k, double mean)
{
    return poisson_split(k, mean).above;
}

double nci_poisson_at_most(double k, double mean)
{
    return poisson_split(k + 1, mean).below;
}

static tails binomial_split(double k, double n, double p)
{
    if (!(n >= 0 && p >= 0 && p <= 1) || isnan(k))
        return undefined;
    if (k <= 0 || k >= n + 1)
        return from_below(k > 0);
    return beta_tails(n - k + 1, k, 1 - p, p);
}

double nci_binomial_mass(double k, double n, double p)
{
    if (!(n >= 0 && p >= 0 && p <= 1) || isnan(k))
        return NAN;
    if (k < 0 || k > n)
        return 0;
    if (k == n)
        return pow(p, n);
    if (k == 0)
        return exp(n * log1p(-p));
    return p == 0 || p == 1 ? 0 : binomial_term(k, n - k, p, 1 - p);
}

double nci_binomial_at_least(double k, double n, double p)
{
    return binomial_split(k, n, p).above;
}

double nci_binomial_at_most(double k, double n, double p)
{
    return binomial_split(k + 1, n, p).below;
}
