#include "networks.h"

static const double into_first[5] = {1};

static ncorr_five_node_options with_specificity(double specificity)
{
    ncorr_five_node_options options;
    ncorr_five_node_options_init(&options, sizeof options);
    options.specificity = specificity;
    return options;
}

static const ncorr_network *five_node(ncorr_five_node_options options)
{
    ncorr_network *network = NULL;
    assert_ok(ncorr_network_five_node(context, &options, &network));
    return keep(network);
}

static ncorr_regime regime_of(const ncorr_network *network, const double *currents)
{
    ncorr_regime regime = NCORR_REGIME_STABLE;
    assert_ok(ncorr_network_stability(context, network, currents, NULL, &regime, NULL));
    return regime;
}

/* The expected values solve equation 2 of Muir et al. for the nodes that are active. */
TEST(fixed_points_are_those_of_the_equations)
{
    const double expected[2][5] = {{1.134, 0.134, 0.134, 0.134, 0.134},
                                   {1.764, 0.764, -0.323, -0.323, 0.221}};
    FOR_EACH_CPU_LEVEL
    for (int k = 0; k < 2; k++) {
        ncorr_activity *rest = NULL;
        assert_ok(ncorr_network_settle(context, five_node(with_specificity(0.2 * k)), into_first, 1,
                                       NULL, &rest));
        assert_all_near(ncorr_activity_currents(keep(rest)), expected[k], 5, 1e-3);
        assert_near(ncorr_activity_rates(rest)[2], fmax(expected[k][2], 0), 1e-3);
    }
}

TEST(specific_wiring_brings_amplification_and_competition)
{
    double amplification = 0, competition = 0;
    assert_ok(ncorr_five_node_measure(context, NULL, &amplification, &competition));
    assert_near(amplification, 1.764 / 1.134, 1e-3);
    assert_near(competition, 0.323, 1e-3);
    const ncorr_five_node_options uniform = with_specificity(0);
    assert_ok(ncorr_five_node_measure(context, &uniform, &amplification, &competition));
    assert_near(amplification, 1, 0);
    assert_near(competition, -0.134, 1e-3);
}

TEST(the_all_active_state_loses_stability_at_0_233)
{
    assert_int_equal(regime_of(five_node(with_specificity(0.232)), NULL),
                     NCORR_REGIME_INHIBITION_STABILISED);
    assert_int_equal(regime_of(five_node(with_specificity(0.233)), NULL), NCORR_REGIME_UNSTABLE);
    /* One subnetwork alone is still stable there. */
    assert_int_equal(regime_of(five_node(with_specificity(0.3)), (double[]){1, 1, -1, -1, 1}),
                     NCORR_REGIME_INHIBITION_STABILISED);
}

TEST(eigenvalues_have_their_closed_form)
{
    const ncorr_five_node_options options = with_specificity(0.2);
    const double excitation = 0.8 * options.excitatory_weight;
    const double expected[5] = {100 * (0.2 * excitation - 1), -100, -100, -100,
                                100 * (excitation - 0.2 * options.inhibitory_weight - 1)};
    ncorr_regime regime = NCORR_REGIME_STABLE;
    ncorr_table *table = NULL;
    assert_ok(ncorr_network_stability(context, five_node(options), NULL, NULL, &regime, &table));
    assert_all_near(ncorr_table_numbers(keep(table), "real"), expected, 5, 1e-3);
    assert_all_near(ncorr_table_numbers(table, "imaginary"), (double[5]){0}, 5, 1e-3);
}

TEST(weak_excitation_is_stable_and_slow_inhibition_oscillates)
{
    ncorr_five_node_options weak = with_specificity(0);
    weak.excitatory_weight = 1;
    assert_int_equal(regime_of(five_node(weak), NULL), NCORR_REGIME_STABLE);

    /* The trace is 100 - 50 and the determinant 5000 x 4 - 5000: a growing spiral. */
    const ncorr_network *pair = network_of((double[]){2, -2, 2, 0}, 2);
    ncorr_dynamics_options slow = default_dynamics();
    slow.time_constants = (double[]){0.01, 0.02};
    ncorr_regime regime = NCORR_REGIME_STABLE;
    ncorr_table *table = NULL;
    assert_ok(ncorr_network_stability(context, pair, NULL, &slow, &regime, &table));
    assert_int_equal(regime, NCORR_REGIME_OSCILLATING);
    assert_near(ncorr_table_numbers(keep(table), "real")[0], 25, 1e-9);
    assert_near(fabs(ncorr_table_numbers(table, "imaginary")[0]), sqrt(15000 - 625), 1e-9);
    ncorr_activity *rest = NULL;
    assert_fails(ncorr_network_settle(context, pair, (double[]){1, 0}, 1, &slow, &rest),
                 NCORR_ERROR_NUMERIC, "not settled");
}

TEST(divergence_is_a_status)
{
    const ncorr_network *network = five_node(with_specificity(0.4));
    ncorr_dynamics_options options = default_dynamics();
    options.duration = 1000;
    ncorr_activity *activity = NULL;
    ncorr_array *correlations = NULL;
    assert_fails(ncorr_network_settle(context, network, into_first, 1, NULL, &activity),
                 NCORR_ERROR_DIVERGED, "without bound");
    assert_fails(ncorr_network_run(context, network, into_first, 1, &options, &activity),
                 NCORR_ERROR_DIVERGED, "without bound");
    assert_null(activity);
    assert_fails(ncorr_network_correlations(context, network, NULL, NULL, &correlations, NULL),
                 NCORR_ERROR_DIVERGED, "not stable");
}

TEST(the_default_step_copes_with_stiff_inhibition_and_a_long_one_warns)
{
    ncorr_five_node_options stiff = with_specificity(0);
    stiff.inhibitory_weight *= 100;
    const ncorr_network *network = five_node(stiff);
    ncorr_activity *rest = NULL;
    assert_ok(ncorr_network_settle(context, network, (double[]){1, 1, 1, 1, 0}, 1, NULL, &rest));
    const double excitation = 0.8 * stiff.excitatory_weight;
    const double inhibition = 0.2 * stiff.inhibitory_weight;
    assert_near(ncorr_activity_rates(keep(rest))[0],
                (1 + inhibition) / (1 + inhibition - excitation), 1e-3);
    assert_string_equal(warnings(), "");

    ncorr_dynamics_options options = default_dynamics();
    options.step = options.duration = 0.001;
    run_of(network, into_first, 1, &options);
    assert_warned("false oscillations");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LISTED(fixed_points_are_those_of_the_equations),
        LISTED(specific_wiring_brings_amplification_and_competition),
        LISTED(the_all_active_state_loses_stability_at_0_233),
        LISTED(eigenvalues_have_their_closed_form),
        LISTED(weak_excitation_is_stable_and_slow_inhibition_oscillates),
        LISTED(divergence_is_a_status),
        LISTED(the_default_step_copes_with_stiff_inhibition_and_a_long_one_warns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
