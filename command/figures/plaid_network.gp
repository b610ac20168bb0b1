set multiplot layout 1,2 title sprintf( \
    "%d neurons, %s wiring (%g s, noise %g, trial variability %g)", \
    int(neurons), rule, duration, noise, variability) font ",13"
set border 3
set tics nomirror out
unset key

set title sprintf("Pairs of tuned neurons: R² = %.2f", r_squared)
set xlabel "Similarity of responses to gratings (correlation)"
set ylabel "Similarity of responses to plaids (correlation)"
set size square
plot [-1.03:1.03][-1.03:1.03] \
    'similarity' using 'grating_similarity':'plaid_similarity' \
        with points pointtype 7 pointsize 0.3 linecolor rgb '#d81f5fa8', \
    x with lines dashtype 2 linecolor rgb 'black'

set title "Best plaid against best grating"
set xlabel "Plaid modulation index"
set ylabel "Tuned neurons"
set size nosquare
set key top right reverse Left samplen 2
set style fill solid 0.85 noborder
# Otherwise each silent neuron would start a new histogram.
set datafile missing NaN
width = 0.05
set boxwidth 0.9 * width
index = 'plaid_modulation'
centre(value) = width * (floor((value < 1 ? value : 0.999) / width) + 0.5)
within(low, high) = column('selected') > 0 && column(index) > low && column(index) <= high
share(name, value) = sprintf("%s, %.0f%%", name, 100 * value)
set offsets 0, 0, graph 0.2, 0
plot [-1.03:1.03][0:] \
    'units' using (centre(column(index))):(within(-2, -0.05)) smooth frequency \
        with boxes linecolor rgb '#1f5fa8' title share("suppressed", suppressing), \
    '' using (centre(column(index))):(within(-0.05, 0.05)) smooth frequency \
        with boxes linecolor rgb '#999999' title share("neither", 1 - suppressing - facilitating), \
    '' using (centre(column(index))):(within(0.05, 2)) smooth frequency \
        with boxes linecolor rgb '#d9661f' title share("facilitated", facilitating)
unset multiplot
