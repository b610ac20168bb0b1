/*
 * Tail probabilities that keep their relative accuracy until they underflow. Any thread may call
 * them. Invalid arguments give NaN. "Above" is the upper tail and "below" the lower.
 */
#ifndef NCI_NUMERIC_DISTRIBUTIONS_H
#define NCI_NUMERIC_DISTRIBUTIONS_H

/* For x > 0. Unlike lgamma, it sets no global. */
double nci_log_gamma(double x);

double nci_normal_above(double z);
double nci_normal_below(double z);

/* The z whose lower tail is `p`. For an upper tail, negate the result. */
double nci_normal_quantile(double p);

/* Degrees of freedom need not be whole. */
double nci_t_above(double t, double df);
double nci_t_below(double t, double df);
double nci_f_above(double f, double df1, double df2);
double nci_f_below(double f, double df1, double df2);
double nci_chi_squared_above(double x, double df);
double nci_chi_squared_below(double x, double df);

/* The tails include the count `k`. Where `k` is not whole, they interpolate smoothly. */
double nci_poisson_mass(double k, double mean);
double nci_poisson_at_least(double k, double mean);
double nci_poisson_at_most(double k, double mean);
double nci_binomial_mass(double k, double n, double p);
double nci_binomial_at_least(double k, double n, double p);
double nci_binomial_at_most(double k, double n, double p);

#endif
