# Responses in time above, and responses by condition below.
set multiplot layout 2,3 title heading font ',14' margins 0.08,0.97,0.1,0.92 spacing 0.105,0.14
set palette defined (0 '#101030', 0.35 '#3b528b', 0.65 '#21a585', 1 '#fde725')
set style fill solid 1 noborder
set tics out nomirror
unset key
ink = '#3b528b'
# An image needs two rows and two columns; boxes serve for fewer.
cells(columns) = unit_count > 1 && columns > 1
of(responds, name) = column('responsive') == responds ? column(name) : NaN
divider = "set arrow 1 from graph 0, first responsive_count - 0.5 to graph 1, first responsive_count - 0.5 nohead front lw 2 lc '#e08214'"

eval divider
set title 'PSTHs over their maximum (white: silent)'
set xlabel 'Time from trial start (ms)'
set ylabel 'Unit, by first peak; responsive above the line'
set xrange [0:250]
set yrange [unit_count - 0.5:-0.5]
set cbrange [0:1]
eval 'set ytics '.psth_ids
if (cells(psth_columns)) {
    plot 'psth' matrix using (($1 + 0.5) * bin_ms):2:3 with image
} else {
    plot 'psth' matrix using (($1 + 0.5) * bin_ms):2:(bin_ms / 2):(0.5):3 \
        with boxxyerror lc palette
}

unset arrow 1
set ytics autofreq font ',11'
set ylabel 'Responsive units'
set yrange [0:1<*]
set boxwidth 0.8 relative
set title 'Mean time to first spike after 30 ms'
plot 'first_spike_ms' using 1:2 with boxes lc rgb ink
set title 'Time of the first PSTH peak'
plot 'first_peak_ms' using 1:2 with boxes lc rgb ink

eval divider
set title 'Tuning over its maximum (white: silent)'
set xlabel 'Condition'
set ylabel 'Unit, by preferred condition'
set xrange [-0.5:tuning_columns - 0.5]
set yrange [unit_count - 0.5:-0.5]
eval 'set ytics '.tuning_ids
if (tuning_columns > 8) { set xtics rotate by 45 right }
tick(k) = int(k) % ceil(tuning_columns / 12.0) ? '' : strcol(1)
if (cells(tuning_columns)) {
    plot 'tuning' matrix with image, 'conditions' skip 1 using 0:(-1):xtic(tick($0)) with dots
} else {
    plot 'tuning' matrix using 1:2:(0.5):(0.5):3 with boxxyerror lc palette, \
        'conditions' skip 1 using 0:(-1):xtic(tick($0)) with dots
}
set xtics autofreq norotate center
set ytics autofreq font ',11'
unset arrow 1

set title 'Change from the first 30 ms (grey: not responsive)'
set xlabel 'Baseline rate (spikes/s)'
set ylabel 'Evoked rate (spikes/s)'
top = 1 + 1.05 * highest_rate
set xrange [0:top]
set yrange [0:top]
plot x lc '#999999' dt 2, \
    for [r = 0:1] 'units' using 'baseline_hz':(of(r, 'evoked_hz')) with points pt 7 ps 0.6 lc rgb (r ? ink : '#bbbbbb')

if (modulated) {
    set title 'Modulation in the preferred condition'
    set xlabel 'F1/F0 (simple cells lie above 1)'
    set ylabel "Jia's modulation index"
    set xrange [0:2]
    set yrange [0:4<*]
    set arrow from 1, graph 0 to 1, graph 1 nohead lc '#999999' dt 2
    plot 0 lc '#000000', 'units' using 'f1_f0':(of(1, 'modulation_index')) with points pt 7 ps 0.6 lc rgb ink
} else {
    set title 'Latency against rate'
    set xlabel 'Evoked rate (spikes/s)'
    set ylabel 'Mean time to first spike (ms)'
    set yrange [0:250]
    plot 0 lc '#000000', 'units' using 'evoked_hz':(of(1, 'first_spike_ms')) with points pt 7 ps 0.6 lc rgb ink
}
unset multiplot
