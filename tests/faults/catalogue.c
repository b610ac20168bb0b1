/* At least one valid call of each function that takes a context. calls.h gives the notation. */
#include "faults/calls.h"

#define MATRIX " matrix=#36 rows:12 columns:3"
#define LAGS " max_lag=0.015"
#define CLASSES " classes=2 max_classes=2 restarts=2 iterations=4 perplexity=2"
#define MANY_SPIKES " spikes=@many_spikes trials=@none"
#define PLAIDS " responses=#120 unit_count:4 trial_count:2 grating_count:5 plaid_count:0"
#define DYNAMICS " duration=0.02 input_frames:1"

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): rows are joined from pieces. */
const char *const catalogue[] = {
    "ncorr_context_set_threads threads=2",
    "ncorr_context_set_memory_budget bytes=1000",
    "ncorr_context_set_cpu_level",
    "ncorr_context_set_warning_callback",
    "ncorr_context_set_progress_callback",

    "ncorr_table_create rows=3",
    "ncorr_table_copy columns=depth,area",
    "ncorr_table_filter where=area=A,B&depth<400",
    "ncorr_table_join right=@scores keys=area prefix=of_",
    "ncorr_table_concatenate tables=@ncorr_table,@scores count:2 label=part",
    "ncorr_table_set_integers name=a values=#6 count:6",
    "ncorr_table_set_numbers name=depth values=#6 count:6",
    "ncorr_table_set_texts name=a values=a,b,c,d,e,f count:6",

    "ncorr_spikes_create spike_count:6 seconds=#6 spike_units=#6 unit_ids=0,1,2,3 unit_count:4",
    "ncorr_spikes_create spike_count:3 samples=5,900,70 sample_rate=1000 train_lengths=2,1"
    " unit_count:2",
    "ncorr_spikes_annotate",
    "ncorr_spikes_restrict starts=0,1 stops=0.5,1.5 unit_ids=0,1 count:2",
    "ncorr_spikes_align offset=0.1",
    "ncorr_spikes_align pulses=0,1,2 pulse_count:3 reference_pulses=0.1,1.1 reference_count:2",
    "ncorr_spikes_merge parts=@ncorr_spikes,@ncorr_spikes count:2",
    "ncorr_spikes_select unit_ids=0,1,2 unit_count:3 column=area values=A,B",
    "ncorr_spikes_rates capacity=6",
    "ncorr_spikes_bin bin_width=0.05",
    "ncorr_spikes_surrogate unit_ids=0,1 unit_count:2",
    "ncorr_spikes_surrogate trials=@none",
    "ncorr_spikes_surrogate method=3",
    "ncorr_spikes_surrogate method=4 spikes=@long_spikes trials=@none",
    "ncorr_trials_create starts=0,1 stops=0.5,1.5 conditions=0,1 count:2",
    "ncorr_trials_from_table table=@trial_table condition_columns=x,y",
    "ncorr_trials_equalise",
    "ncorr_trials_select where=x>0",
    "ncorr_trials_window start=0.05 stop=0.15",

    "ncorr_spikes_read path=@spikes.csv unit_ids=0,1 unit_count:2 units=@ncorr_table",
    "ncorr_spikes_read path=@kilosort",
    "ncorr_spikes_read path=@sites.csv trials=@ncorr_trials columns=unit=unit",
    "ncorr_spikes_read path=@wide.csv",
    "ncorr_spikes_read path=@cells",
    "ncorr_trials_read path=@alf",
    "ncorr_trials_read path=@trials.csv columns=stop= default_length=0.1",
    "ncorr_trials_read path=@trials.csv",
    "ncorr_units_read path=@units.csv",
    "ncorr_units_read_as path=@units.csv columns=layer=area",
#ifdef NCI_WITH_HDF5
    "ncorr_spikes_read path=@a.nwb unit_ids=1 unit_count:1",
    "ncorr_trials_read path=@a.nwb table=trials",
    "ncorr_units_read path=@a.nwb",
#endif
#ifdef NCI_WITH_MATIO
    "ncorr_spikes_read path=@a.mat variable=trains",
    "ncorr_spikes_read path=@newest.mat",
#endif
    "ncorr_table_read path=@units.csv",
    "ncorr_table_write path=@output",
    "ncorr_array_read path=@a.npy",
    "ncorr_array_write path=@output values=#6 shape:2,3 rank:2",
#ifdef NCI_WITH_ZIP
    "ncorr_spikes_read path=@a.npz",
    "ncorr_spikes_read path=@a.gz",
    "ncorr_trials_read path=@a.xlsx",
    "ncorr_units_read path=@a.xlsx",
#endif
#ifdef NCI_WITH_CJSON
    "ncorr_spikes_read path=@sorting",
    "ncorr_json_write path=@output keys=a,a/,b types=3,1,0 values=x,1.5,y count:3",
#endif

    "ncorr_ccg_compute" LAGS,
    "ncorr_ccg_compute trials=@none row_ids=0,1 row_count:2 column_ids=2 column_count:1" LAGS,
    "ncorr_ccg_compute binning=1" LAGS,
    "ncorr_ccg_stream visit=@visitor" LAGS,

    "ncorr_audit_compute",
    "ncorr_audit_compute trials=@ncorr_trials",
    "ncorr_spikes_clean",

    "ncorr_graph_compute",
    "ncorr_graph_compute row_ids=4,1 row_count:2 column_ids=1,2 column_count:2",
    "ncorr_graph_from_ccg",
    "ncorr_graph_create weights=#36 count:6",
    "ncorr_graph_reliability",
    "ncorr_graph_reliability trials=@none block_duration=0.5",
    "ncorr_graph_find_modules runs=3",
    "ncorr_modules_compute consensus=@few_runs controls=1",
    "ncorr_graph_subnetwork column=area source=A target=B",
    "ncorr_graph_average columns=area,channel",
    "ncorr_graph_degrees",
    "ncorr_graph_in_out site_column=channel",
    "ncorr_graph_validate consensus=@few_runs controls=1 max_clusters=2 references=2 neighbours=1",
    "ncorr_graph_edges",
    "ncorr_graph_write_graphml path=@output",
    "ncorr_modules_shares recordings=@ncorr_table,@ncorr_table count:2 resamples=3",
    "ncorr_hierarchy_correlate tables=@ncorr_table count:1 measure=depth scores=@scores",

    "ncorr_connections_by_flank flank_lag=0.011 threshold=1 fdr=1" LAGS,
    "ncorr_connections_by_jitter last_lag=0.003 controls=1",
    "ncorr_connections_by_jitter trials=@none statistic=1 last_lag=0.003",
    "ncorr_connections_by_synapse bin_width=0.001 first_lag=0.001 range=0.002 baseline_sd=0.004",
    "ncorr_connections_by_glm spikes=@two_units",
    "ncorr_connections_by_jitter last_lag=0.003 row_ids=4,1 row_count:2 column_ids=2 "
    "column_count:1",
    "ncorr_graph_from_connections",
    "ncorr_pairs_describe pairs=@pairs",
    "ncorr_pairs_relate pairs=@pairs",
    "ncorr_pairs_compare edges=@pairs first=@early_trials second=@late_trials",
    "ncorr_classes_from_connections" CLASSES,
    "ncorr_classes_compute correlograms=#40 rows:8 lags:5 bin_width=0.001" CLASSES,
    "ncorr_classes_by_annotation column=area",

    "ncorr_pca_compute" MATRIX,
    "ncorr_kmeans_compute clusters=2 restarts=3" MATRIX,
    "ncorr_ward_compute" MATRIX,
    "ncorr_ward_cut clusters=2 capacity=12",
    "ncorr_consensus_compute runs=3" MATRIX,
    "ncorr_spectral_cluster clusters=2 neighbours=3 restarts=2 capacity=12" MATRIX,
    "ncorr_spectral_bicluster row_clusters=2 column_clusters=2 vectors=2 best=1 restarts=2"
    " capacity=15" MATRIX,
    "ncorr_matrix_spectrum controls=2" MATRIX,
    "ncorr_tsne_compute perplexity=2 iterations=4 early_iterations=2" MATRIX,
    "ncorr_labels_adjusted_rand first=#6 second=0,0,0,1,1,1 count:6",
    "ncorr_labels_explained labels=#12" MATRIX,
    "ncorr_labels_silhouette labels=#12 capacity=12" MATRIX,
    "ncorr_labels_separation labels=#12 neighbours=2" MATRIX,
    "ncorr_k_scan_compute max_clusters=3 restarts=2 references=2" MATRIX,

    "ncorr_spikes_population_rate bin_width=0.01",
    "ncorr_coupling_compute bin_width=0.005 population_ids=0,1,2,3 population_count:4"
    " min_spikes=1 sweeps=2" LAGS,
    "ncorr_spikes_shuffle bin_width=0.02",
    "ncorr_spikes_shuffle bin_width=0.02 keep_coupling=1 sweeps=2",
    "ncorr_spikes_correlate",
    "ncorr_prediction_compute samples=2 sweeps=2",
    "ncorr_prediction_compute bin_width=0.04 model=2 samples=2",
    "ncorr_spikes_burstiness baseline_start=0.05 baseline_stop=0.1 capacity=6",
    "ncorr_coupling_from_lfp lfp=#200 channel_count:2 sample_count:100 sample_rate=50"
    " channels=0,1,0,1,0,1 unit_count:6 high_pass=2 low_pass=20 max_lag=0.1 bin_width=0.02"
    " min_spikes=1 sweeps=2",
    "ncorr_traces_coupling traces=#96 cell_count:3 frame_count:32 sample_rate=1 population=0,1 "
    "population_count:2",
    "ncorr_traces_responses traces=#96 cell_count:3 frame_count:32 sample_rate=10 "
    "trials=@late_trials blank=0.2",

    "ncorr_spikes_simulate unit_count=6 area_count=2 condition_count=2 trials_per_condition=1"
    " trial_duration=0.2 trial_gap=0.05",
    "ncorr_spikes_from_rates rates=#24 unit_count:2 trial_count:3 bin_count:4 gain=200"
    " conditions=#3",
    "ncorr_network_chorus excitatory_count=4 inhibitory_count=2 specific_weight=0.2",
    "ncorr_network_from_matrix weights=#9 neuron_count:3",
    "ncorr_network_from_synapses neuron_count=3 sources=0,1 targets=1,2 weights=#2 count:2",
    "ncorr_network_synapses first=1 count=2",
    "ncorr_network_matrix",
    "ncorr_network_run input=#12 stimulus_count:2 initial=#12 course_bins=2 noise=0.1" DYNAMICS,
    "ncorr_network_settle input=#6 stimulus_count:1 tolerance=0.01" DYNAMICS,
    "ncorr_network_stability currents=#6 time_constants=#6",
    "ncorr_network_correlations currents=#6",
    "ncorr_network_five_node",
    "ncorr_five_node_measure",
    "ncorr_network_sheet neuron_count=30 side=200 excitatory_synapses=4 inhibitory_synapses=4"
    " subnetwork_count=2",
    "ncorr_network_plaid_input grating_count:2 orientations=0,45",

    "ncorr_plaid_compute min_osi=0 included=1,1,1,1 sites=0,0,0,1" PLAIDS,
    "ncorr_plaid_pairs most=2",
    "ncorr_plaid_compare counts=3,2,1",
    "ncorr_plaid_control min_osi=0 sample_count=3"
    " components=0,1,0,2,0,3,0,4,1,2,1,3,1,4,2,3,2,4,3,4" PLAIDS,
    "ncorr_variability_measure responses=#24 unit_count:2 stimulus_count:3 trial_count:4",
    "ncorr_variability_add means=#6 unit_count:2 stimulus_count:3 trial_count=2 variability=0.1",
    "ncorr_neuropil_measure z_scores=#24 pixel_count:2 stimulus_count:3 trial_count:4 alpha=0.1",
    "ncorr_neuropil_filter z_scores=#24 unit_count:2 stimulus_count:3 trial_count:4 capacity=2",

    "ncorr_psth_compute bin_width=0.005 normalise=1 by_condition=1",
    "ncorr_response_latencies",
    "ncorr_response_onsets",
    "ncorr_response_test",
    "ncorr_tuning_compute",
    "ncorr_tuning_create responses=#12 units:2 trials:6 conditions=#6",
    "ncorr_tuning_correlate kind=1",
    "ncorr_response_orientation responses=#8 units:2 conditions:4 angles=0,45,90,135",
    "ncorr_signals_power signals=#32 rows:2 length:16 sample_rate=100 segment=8",
    "ncorr_response_modulation frequency=10 baselines=#6 baseline_count:6",
    "ncorr_response_modulation frequencies=10,20 frequency_count:2",
    "ncorr_fields_compute",
    "ncorr_fields_create maps=#18 units:2 y=0,10,20 rows:3 x=0,10,20 columns:3",
    "ncorr_csd_compute potentials=#48 contacts:6 samples:8 spacing=20 sample_rate=100",
    "ncorr_units_label_layers anchor=300 names=upper,lower borders=0 border_count:1",
    "ncorr_waveforms_trough_to_peak waveforms=#16 units:2 samples:8 sample_rate=30000 capacity=2",
    "ncorr_units_label_waveforms column=width boundary=0.0005",

    "ncorr_stats_compare method=3 x=#6 x_count:6 y=#4 y_count:4",
    "ncorr_stats_compare method=5 x=#6 x_count:6 y=#4 y_count:4",
    "ncorr_stats_compare method=6 x=#6 x_count:6 y=#4 y_count:4",
    "ncorr_stats_compare method=7 x=#6 x_count:6 y=#4 y_count:4",
    "ncorr_stats_correlate method=1 x=#6 y=1,4,2,8,5,7 count:6 controls=3,1,4,1,5,9"
    " control_count:1",
    "ncorr_stats_proportions successes=3,5 totals=10,12 groups:2",
    "ncorr_stats_chi_squared counts=5,9,7,6 rows:2 columns:2",
    "ncorr_stats_chi_squared counts=5,9,7 rows:1 columns:3 expected=#3",
    "ncorr_stats_fisher counts=5,9,7,6,2,3 columns:3",
    "ncorr_stats_q_values p=#6 count:6 capacity=6",
    "ncorr_stats_anova response=depth factors=area,module",
    "ncorr_stats_quantiles values=#6 count:6 shares=#2 share_count:2 capacity=2",
    "ncorr_stats_drop_outliers values=#6 count:6 reach=1.5 capacity=6",
    "ncorr_stats_bin x=#6 y=#6 count:6 bins=2 resamples=5 groups=#6 other_groups=3,3,4,4,5,5",
    "ncorr_stats_match distances=#6 count:6",
    "ncorr_stats_bootstrap values=#12 rows:6 columns:2 resamples=40 statistic=3 interval=1",
    "ncorr_stats_bootstrap values=#6 rows:6 columns:1 resamples=9 statistic=4 callback=@statistic",
    "ncorr_regression_fit predictors=#12 rows:6 columns:2 response=1,4,2,8,5,7 standardise=1",
    "ncorr_regression_fit predictors=#6 rows:6 columns:1 response=1,4,2,8,5,7 least_absolute=1",
    "ncorr_regression_fit predictors=1,2,3,4,5,6 rows:6 columns:1 response=0,1,0,1,0,1 model=1",
    "ncorr_regression_fit predictors=1,2,3,4,5,6 rows:6 columns:1 response=9,5,4,2,2,1 model=3",

    "ncorr_spikes_read large path=@long.csv",
    "ncorr_ccg_compute large max_lag=0.002 jitter_window=0.004 weight_lag=0.002" MANY_SPIKES,
    "ncorr_coupling_compute large smoothing=0.001 max_lag=0.001 sweeps=1" MANY_SPIKES,
    "ncorr_prediction_compute large bin_width=0.006 model=2 samples=2",
    "ncorr_consensus_compute large matrix=#4900 rows:70 columns:70 variance=0.99 runs=2",
    "ncorr_pca_compute large matrix=#19600 rows:140 columns:140 max_components=33",
    "ncorr_network_run large network=@wide_network input=#4100 stimulus_count:1 duration=0.002",
    "ncorr_tsne_compute large matrix=#780 rows:260 columns:3 perplexity=2 iterations=2"
    " early_iterations=1",
    NULL};
/* NOLINTEND(bugprone-suspicious-missing-comma) */
